"""`doctor --aim` and `--save`, as an integrator uses them over SSH."""

import os
import pty
import re
import subprocess
from contextlib import suppress

import numpy as np
import pytest
import yaml

from cabinpulse import InputError, load_config
from cabinpulse.app.config_edit import set_keys
from tests.support.commands import REPOSITORY, command, invoke
from tests.support.drives import FPS, cabin, with_noise
from tests.support.videos import write_video


def film(folder, *scenes):
    """Each scene is a picture and its seconds."""
    images = [image for image, length_s in scenes for _ in range(round(FPS * length_s))]
    return write_video(folder / "clip.mkv", list(with_noise(images)), "mjpeg", FPS, bit_rate=10**8)


@pytest.fixture
def config(tmp_path):
    text = (REPOSITORY / "firmware_config/usb.yaml").read_text().partition("\nwarning:")[0]
    (path := tmp_path / "config.yaml").write_text(text)
    return path


@pytest.mark.slow
def test_the_hints_lead_to_a_good_aim_one_at_a_time(portrait, tmp_path):
    good = cabin(portrait, (320, 1.6))
    high = np.roll(good, -130, axis=0)
    left = np.roll(good, -170, axis=1)
    video = film(tmp_path, (cabin(portrait), 2), (high, 3), (left, 4), (good, 9))
    result = invoke("cabinpulse", "doctor", video, "--aim", stdin=subprocess.DEVNULL)
    hints = [
        hint.split(",")[0] for hint in result.stdout.partition("ok    camera")[0].splitlines()[1:]
    ]
    wanted = [
        "Point the camera at the driver.",
        "Tilt up.",
        "Pan left",
        "Good. Hold the camera there.",
    ]
    assert [hint for hint in dict.fromkeys(hints) if "still" not in hint] == wanted and hints[
        -1
    ] == wanted[-1]
    assert result.returncode == 0 and "\x1b" not in result.stdout


def test_a_terminal_shows_the_picture_in_place_until_enter(portrait, tmp_path):
    video = film(tmp_path, (np.roll(cabin(portrait, (320, 1.6)), 140, axis=0), 4))
    ours, theirs = pty.openpty()
    size = os.environ | {"COLUMNS": "60", "LINES": "20"}
    line = command("cabinpulse", "doctor", video, "--aim")
    with subprocess.Popen(line, stdin=theirs, stdout=theirs, env=size) as doctor:
        os.close(theirs)
        shown, has_pressed = b"", False
        with suppress(OSError):  # at its end
            while chunk := os.read(ours, 65_536):
                shown += chunk
                if shown.count(b"Tilt down.") >= 2 and not has_pressed:
                    has_pressed = os.write(ours, b"\n")
    os.close(ours)
    *screens, findings = shown.decode().split("\x1b[J")
    assert doctor.returncode == 0 and "Watching the driver: ready." in findings
    assert 2 <= len(screens) < 14  # of 16 without the key
    lines = re.sub(r"\x1b\[[\d;]*\w", "", screens[1]).splitlines()
    assert screens[1].startswith(f"\x1b[{len(lines)}F") and len(lines) < 20
    assert max(map(len, lines)) < 60 and lines[0].strip("▀") == "" and lines[-2] == "Tilt down."


@pytest.mark.parametrize("turns", [0, 2])
def test_save_keeps_the_driver_in_and_the_passenger_out(portrait, config, tmp_path, turns):
    video = film(tmp_path, (np.rot90(cabin(portrait, (430, 1.5), (150, 1.0)), turns), 6))
    before = config.read_text()
    result = invoke("cabinpulse", "doctor", video, "--config", config, "--save")
    saved = load_config(config)
    assert result.returncode == 0 and "outside its area" in result.stdout
    assert 150 / 6.4 + 15 < saved.seat.left_percent < 430 / 6.4 - 15
    assert (saved.seat.right_percent > 85, saved.camera.rotate_deg) == (True, 90 * turns)
    assert re.findall("#.*", config.read_text()) == re.findall("#.*", before)


def test_a_seat_from_an_earlier_aim_is_named_and_then_replaced(portrait, config, tmp_path):
    video = film(tmp_path, (cabin(portrait, (430, 1.5)), 7))
    set_keys(config, {"seat.right_percent": "30"})
    result = invoke("cabinpulse", "doctor", video, "--config", config)
    assert result.returncode == 1 and "only outside the seat's area" in result.stdout
    assert invoke("cabinpulse", "doctor", video, "--config", config, "--save").returncode == 0
    assert load_config(config).seat.right_percent > 85


@pytest.mark.parametrize("seats", [[], [(160, 1.4), (480, 1.4)]], ids=["nobody", "twins"])
def test_nothing_is_saved_without_one_plain_driver(portrait, config, tmp_path, seats):
    before, video = config.read_text(), film(tmp_path, (cabin(portrait, *seats), 3))
    result = invoke("cabinpulse", "doctor", video, "--config", config, "--save")
    assert (result.returncode, config.read_text()) == (1, before) and "unchanged" in result.stdout


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
@pytest.mark.parametrize(
    "text",
    [
        "# Zoë's van\n",
        "device: '007' # not a number",
        "seat: # é\n    left_percent: 1,5 # a\n    # b\ndevice: no\n",
        "Seat:\n  LEFT_Percent: '3'\n",
        "seat.left_percent: 3 # dotted\n",
        "seat: {right_percent: 70} # flow\n",
        "seat: # none yet\ndevice: a\n",
        "seat: ~\n",
        "---\n{device: a}\n",
    ],
)
def test_a_config_of_any_layout_keeps_all_else(tmp_path, text, encoding, newline):
    (path := tmp_path / "real.yaml").write_text(text, encoding, newline=newline)
    path.chmod(0o640)
    (link := tmp_path / "config.yaml").symlink_to(path)
    settings = {"seat.left_percent": "20", "seat.top_percent": "10", "log.folder": "/a/b"}
    wanted = load_config(link, [f"{key}={value}" for key, value in settings.items()])
    set_keys(link, settings)
    assert (
        load_config(link) == wanted and link.is_symlink() and path.stat().st_mode & 0o777 == 0o640
    )
    saved = path.read_bytes().decode(encoding)
    assert re.findall(r"#[^\r\n]*", saved) == re.findall("#.*", text)
    assert yaml.safe_load(saved)["log"] == {"folder": "/a/b"}
    assert "\n" not in text or saved.count("\n") == saved.count(newline)


def test_a_layout_that_cannot_be_edited_is_left_alone(tmp_path):
    (path := tmp_path / "config.yaml").write_text("device: a\n...\n")
    with pytest.raises(InputError, match=r"yourself: seat\.left_percent: 20"):
        set_keys(path, {"seat.left_percent": "20"})
    assert [each.read_text() for each in tmp_path.iterdir()] == ["device: a\n...\n"]
