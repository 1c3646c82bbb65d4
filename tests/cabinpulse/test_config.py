import re

import pytest

from cabinpulse import Config, InputError, load_config
from cabinpulse.settings import key_types
from tests.support.commands import REPOSITORY


def from_text(tmp_path, text, *overrides, encoding="utf-8"):
    path = tmp_path / "config.yaml"
    path.write_text(text, encoding=encoding)
    return load_config(path, overrides)


def test_set_wins_over_the_file_which_wins_over_the_defaults(tmp_path):
    config = from_text(tmp_path, "device: left\ncamera:\n  fps: 25\n", "camera.fps=60")
    assert (config.device, config.camera.fps, config.camera.width_px) == ("left", 60, 640)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_files_read_as_editors_save_them(tmp_path, encoding):
    text = "Device: cabine\u0301\r\npulse:\r\n  method: GREEN\r\n  min_quality: 0,8\r\nmqtt:\r\n"
    config = from_text(tmp_path, text, encoding=encoding)
    assert (config.device, config.pulse.method, config.pulse.min_quality) == (
        "cabiné",
        "green",
        0.8,
    )


@pytest.mark.parametrize("name", ["007", "no", "1.10"])
def test_a_device_name_stays_text(tmp_path, name):
    assert from_text(tmp_path, f"device: {name}").device == name


@pytest.mark.parametrize("text", ["", "# nothing yet\n", "---\n"])
def test_an_empty_file_gives_the_defaults(tmp_path, text):
    assert from_text(tmp_path, text) == Config()


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("pulse.min_qualty=0.8", "'pulse.min_qualty'.*nearest valid key is pulse.min_quality"),
        ("broker=mqtt://localhost", "nearest valid key is mqtt.broker"),
        ("camera.fps=500", "camera.fps must be from 10 to 120.*nearest valid value is 120"),
        ("camera.fps=nan", "camera.fps must be from"),
        ("camera.fps=fast", "camera.fps must be a plain number"),
        ("camera.width_px=1,280", "camera.width_px must be a plain number"),
        ("camera.width_px=640.5", "whole number"),
        ("pulse.method=gren", "pulse.method.*nearest is green"),
        ("pulse=3", "group"),
        ("device", "KEY=VALUE"),
        ("device=a/b", "device cannot"),
        ("device=#", "device cannot"),
        ("device=+", "device cannot"),
        ("device=a\0b", "device cannot"),
        ("device=a\nb", "device cannot"),
        ("device=$SYS", "device cannot"),
        ("device=", "device cannot"),
        ("camera.rotate_deg=45", "0, 90, 180, 270"),
        ("seat.right_percent=0.5", "at least 5 above seat.left_percent"),
        ("mqtt.home_assistant_prefix=#", "without \\+ or #"),
        ("format_version=2", "Upgrade"),
        ("mqtt.broker=http://localhost", "mqtt://host:port"),
        ("mqtt.broker=mqtt://localhost:99999", "mqtt://host:port"),
    ],
)
def test_a_bad_setting_is_refused_with_its_remedy(override, message):
    with pytest.raises(InputError, match=message):
        load_config(overrides=[override])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pulse:\n\tmethod: pos", "line 2"),
        ("- a\n- b", "key: value"),
        ("device: [a, b]", "not a list"),
        ("device: a\ndevice: b", "twice"),
        ("a: &x {b: *x}", "alias"),
        pytest.param("a: " + "[" * 5000, "nested", id="deep"),
        pytest.param("#" * 300_000, "over 256000", id="long"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        from_text(tmp_path, text)


def test_a_password_in_the_broker_url_is_not_echoed():
    with pytest.raises(InputError) as refusal:
        load_config(overrides=["mqtt.broker=mqtt://me:hunter2@localhost"])
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("profile", ["pi4", "pi5", "infrared", "jetson", "usb"])
def test_each_shipped_profile_loads_and_stays_on_the_board(profile):
    config = load_config(REPOSITORY / f"firmware_config/{profile}.yaml")
    assert config.source == ("usb:0" if profile == "usb" else "csi:0")
    assert config.mqtt.broker == "mqtt://127.0.0.1:1883"


def test_the_manual_lists_exactly_the_keys_that_exist():
    page = (REPOSITORY / "docs/configure.md").read_text()
    assert re.findall(r"^\| `([\w.]+)` \|", page, re.MULTILINE) == list(key_types(Config))
