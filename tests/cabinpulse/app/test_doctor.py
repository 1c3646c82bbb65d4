import json
import os

import cv2
import numpy as np
import pytest

from tests.support.commands import assert_refused, invoke, recording
from tests.support.drives import FPS, draw, with_noise
from tests.support.videos import write_video


@pytest.fixture(scope="module")
def images():
    return draw(14)


def examine(*arguments, **options):
    result = invoke("cabinpulse", "doctor", *arguments, **options)
    rows = [line for line in result.stdout.splitlines() if line[17:18] == " " and line[0] != " "]
    return result, {row[6:17].strip(): row[:5].strip() for row in rows}


def clip(folder, images, fps=FPS):
    return write_video(folder / "clip.mkv", images, header_fps=fps)


def test_a_good_set_up_passes_and_the_broker_gets_nothing(mosquitto, images, tmp_path):
    mosquitto.start()
    snapshot = tmp_path / "aim.PNG"
    with mosquitto.subscriber(topic="#") as received:
        options = "--broker", mosquitto.url, "--snapshot", snapshot
        result, verdicts = examine(clip(tmp_path, images), *options)
    assert (result.returncode, received) == (0, [])
    assert {verdicts[name] for name in ("models", "camera", "light", "signal", "broker")} == {"ok"}
    assert (verdicts["face"], verdicts["frame rate"], "CPU" in verdicts) == ("warn", "warn", True)
    assert "Move the camera closer" in result.stdout
    blue, green, red = cv2.imread(str(snapshot))[100:400, 250:470].astype(int).T
    assert np.count_nonzero(green > np.maximum(red, blue) + 40) > 100  # the skin's outlines


def photograph(frames):
    return list(with_noise([frames[0]] * len(frames)))


@pytest.mark.parametrize(
    ("change", "fps", "subject", "advice", "watches"),
    [
        (
            lambda frames: [frame // 25 for frame in frames],
            FPS,
            "light",
            "Light the face more",
            None,
        ),
        (lambda frames: [frame[:, :80] for frame in frames], FPS, "face", "--aim", False),
        (lambda frames: frames[::3], FPS // 3, "frame rate", "25 frames a second", True),
        (lambda frames: frames[::5], FPS // 5, "frame rate", "25 frames a second", False),
        (lambda frames: [frames[0]] * len(frames), FPS, "face", "frozen", False),
        (lambda frames: [np.hstack([frame] * 2) for frame in frames], FPS, "face", "seat.*", False),
        (photograph, FPS, "signal", "Light the face steadily", True),
    ],
)
def test_each_fault_is_named_with_what_to_change(
    images, tmp_path, change, fps, subject, advice, watches
):
    result, verdicts = examine(clip(tmp_path, change(images), fps))
    assert verdicts[subject] == "FAIL" and advice in result.stdout
    watching, pulse = result.stdout.splitlines()[-2:]
    assert pulse.startswith("Pulse: not ready") and subject in pulse
    watches = verdicts["eyes"] in ("ok", "warn") if watches is None else watches
    assert (watching == "Watching the driver: ready.") == (result.returncode == 0) == watches
    assert [path.name for path in tmp_path.iterdir()] == ["clip.mkv"]


@pytest.mark.parametrize(
    ("name", "ready", "warnings"),
    [
        ("car-singing.mp4", True, set()),
        ("yawn-hand-covered.mp4", True, set()),
        ("car-checks-mirrors.avi", True, {"framing"}),
        ("car-reaches-behind-passenger.mp4", True, {"seat"}),
        ("sunglasses-black-yawn.mp4", False, set()),
    ],
)
def test_real_drivers_without_a_pulse_are_judged_by_their_eyes(name, ready, warnings):
    result = invoke("cabinpulse", "doctor", recording(f"drivers/{name}"), "--json")
    document = json.loads(result.stdout)
    assert (document["ready"], result.returncode) == (
        {"watching": ready, "pulse": False},
        not ready,
    )
    warned = {each["subject"] for each in document["findings"] if each["verdict"] == "warn"}
    assert warned & {"framing", "seat"} == warnings


@pytest.mark.parametrize(("turns", "words"), [(1, "on its side"), (2, "upside down")])
@pytest.mark.slow
def test_a_turned_camera_is_named_with_its_setting(images, tmp_path, turns, words):
    video = clip(tmp_path, [np.rot90(image, turns) for image in images])
    result, verdicts = examine(video)
    assert (verdicts["mount"], verdicts["signal"]) == ("warn", "ok")
    assert words in result.stdout and f"camera.rotate_deg: {90 * turns}" in result.stdout
    assert examine(video, "--set", f"camera.rotate_deg={90 * turns}")[1]["mount"] == "ok"


@pytest.mark.slow
def test_one_failure_does_not_hide_the_others(mosquitto, tmp_path):
    bare = os.environ | {"CABINPULSE_MODELS": str(tmp_path)}
    result, verdicts = examine("usb:250", "--broker", mosquitto.url, env=bare)
    assert verdicts == {"models": "FAIL", "camera": "FAIL", "broker": "FAIL"}
    assert "cabinpulse models" in result.stdout and len(result.stderr.splitlines()) == 2


def test_a_trace_is_checked_as_far_as_it_goes(trace):
    result, verdicts = examine(trace)
    assert (result.returncode, verdicts["models"], verdicts["signal"]) == (0, "skip", "ok")
    assert result.stdout.endswith("Watching the driver: not checked.\nPulse: ready.\n")


def test_a_log_that_cannot_be_written_is_a_warning(trace):
    result, verdicts = examine(trace, f"--set=log.folder={trace}/log")
    assert (result.returncode, verdicts["log"]) == (0, "warn") and "no folder" in result.stdout


def test_what_cannot_be_shown_or_saved_is_refused_before_the_wait(trace, tmp_path):
    assert_refused(examine("usb:250", "--snapshot", tmp_path / "aim.gif")[0], ".png")
    assert_refused(examine("usb:250", "--snapshot", tmp_path / "no/aim.png")[0], "folder")
    assert_refused(examine("usb:250", "--save")[0], "--config")
    assert_refused(examine(trace, "--aim")[0], "no pictures")
    assert_refused(examine(trace, "--snapshot", tmp_path / "aim.png")[0], "no pictures")
