import re
import subprocess
import sys
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import example, given, settings
from hypothesis import strategies as st

from cabinpulse import Config, InputError, load_config
from cabinpulse.config import parse_broker_url
from tests.support.commands import REPOSITORY
from tests.support.damage import ODD_CELLS, damaged


def by_key(config):
    values = {}
    for name, value in asdict(config).items():
        is_group = isinstance(value, dict)
        values |= {f"{name}.{key}": v for key, v in value.items()} if is_group else {name: value}
    return values


DEFAULTS = by_key(Config())


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("config") / "config.yaml"

    def load(text, *overrides, encoding="utf-8"):
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return load_config(path, overrides)

    return load


def test_set_wins_over_the_file_which_wins_over_the_defaults(load):
    config = load("device: left\ncamera:\n  fps: 25\n  mirror: Yes\n", "camera.fps=60")
    assert (config.device, config.camera.fps, config.camera.width_px) == ("left", 60, 640)
    assert config.camera.mirror is True


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_files_read_as_editors_save_them(load, encoding):
    text = "Device: cabine\u0301\r\npulse:\r\n  method: GREEN\r\n  min_quality: 0,8\r\nmqtt:\r\n"
    config = load(text, encoding=encoding)
    assert config.device == "cabiné"
    assert (config.pulse.method, config.pulse.min_quality) == ("green", 0.8)


@pytest.mark.parametrize("name", ["007", "no", "1.10", "चालक"])
def test_a_device_name_stays_text(load, name):
    assert load(f"device: {name}").device == name


def test_a_file_name_need_not_be_utf_8():
    assert load_config(overrides=["source=caf\udce9.mp4"]).source == "caf\udce9.mp4"


@pytest.mark.parametrize("text", ["", "# nothing yet\n", "---\n"])
def test_an_empty_file_gives_the_defaults(load, text):
    assert load(text) == Config()


@pytest.mark.parametrize(
    "given",
    [["pulse:\n  paired_hrv: true\n  method: pos"], ["pulse.method: pos", "pulse.paired_hrv=no"]],
)
def test_a_retired_key_is_ignored_with_a_notice(load, caplog, given):
    assert by_key(load(*given)) == DEFAULTS | {"pulse.method": "pos"}
    (notice,) = caplog.messages
    assert re.match("pulse.paired_hrv has no effect.*can be deleted", notice)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("pulse.min_qualty=0.8", "'pulse.min_qualty'.*nearest valid key is pulse.min_quality"),
        ("broker=mqtt://localhost", "nearest valid key is mqtt.broker"),
        ("camera.fps=500", "camera.fps must be from 10 to 120, not 500.*valid value is 120"),
        ("camera.fps=nan", "camera.fps must be from"),
        ("camera.fps=fast", "camera.fps must be a plain number"),
        ("camera.delay_ms=1,280", "camera.delay_ms must be a plain number"),
        ("camera.width_px=640.5", "whole number"),
        ("camera.mirror=maybe", "true or false"),
        ("pulse.method=gren", "pulse.method.*nearest is green"),
        ("pulse=3", "group"),
        ("device", "KEY=VALUE"),
        *(
            (f"device={name}", "device cannot")
            for name in ("a/b", "#", "+", "a\0b", "a\nb", "$SYS", "")
        ),
        ("camera.rotate_deg=45", "0, 90, 180, 270"),
        ("seat.right_percent=0.5", "at least 5 above seat.left_percent"),
        ("mqtt.home_assistant_prefix=#", "without \\+ or #"),
        ("mqtt.client_id=a\tb", "printable"),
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
        (b"device: caf\xe9", "UTF-8"),
        pytest.param("a: " + "[" * 500, "nested", id="deep"),
        pytest.param("#" * 300_000, "over 256000", id="long"),
    ],
)
def test_a_bad_file_is_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_a_config_that_a_program_builds_checks_itself():
    camera = Config().camera
    with pytest.raises(InputError, match=r"camera\.fps must be from 10 to 120"):
        replace(camera, fps=500)
    with pytest.raises(InputError, match="device must be text"):
        Config(device=7)
    changed = replace(camera, fps=np.float32(25), ca_file=Path("ca.pem"))
    assert changed == load_config(overrides=["camera.fps=25", "camera.ca_file=ca.pem"]).camera


def test_no_key_repeats_the_password_of_a_url():
    for key in DEFAULTS.keys() - {"source"}:
        with pytest.raises(InputError) as refusal:
            load_config(overrides=[f"{key}=mqtt://me:hunter2@localhost"])
        assert "hunter2" not in str(refusal.value)


def test_yaml_is_not_imported_without_a_file():
    code = "import sys, cabinpulse; cabinpulse.load_config(); sys.exit('yaml' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("profile", ["pi4", "pi5", "infrared", "jetson", "usb"])
def test_each_shipped_profile_loads_and_stays_on_the_board(profile):
    config = load_config(REPOSITORY / f"firmware_config/{profile}.yaml")
    assert config.source == ("usb:0" if profile == "usb" else "csi:0")
    assert config.mqtt.broker == "mqtt://127.0.0.1:1883"


def test_the_manual_lists_exactly_the_keys_that_exist_with_their_defaults():
    page = (REPOSITORY / "docs/configure.md").read_text()
    listed = re.findall(r"^\| `([\w.]+)` \| `?(.+?)`? \|", page, re.MULTILINE)
    assert [key for key, _ in listed] == list(DEFAULTS)
    assert (
        load_config(overrides=[f"{k}={text}" for k, text in listed if text != "none"]) == Config()
    )


def has_its_types(config):
    return all(
        isinstance(value, str | None if DEFAULTS[key] is None else type(DEFAULTS[key]))
        for key, value in by_key(config).items()
    )


@settings(max_examples=200)
@given(
    damaged("device: driver\ncamera:\n  rotate_deg: 90\n  mirror: yes\nmqtt: {keepalive_s: 9}\n")
)
def test_a_damaged_config_is_typed_or_refused(load, data):
    with suppress(InputError):
        assert has_its_types(load(data))


@settings(max_examples=200)
@given(st.sampled_from(sorted(DEFAULTS)), ODD_CELLS | st.text())
def test_any_value_for_any_key_is_typed_or_refused(key, text):
    with suppress(InputError):
        assert has_its_types(load_config(overrides=[f"{key}={text}"]))


@given(st.from_regex(r"[A-Za-z0-9_-]{1,20}", fullmatch=True), st.floats(0, 50), st.booleans())
def test_a_config_that_yaml_wrote_reads_back(load, device, left_percent, flow):
    written = {"device": device, "seat": {"left_percent": left_percent}}
    config = load(yaml.safe_dump(written, default_flow_style=flow))
    assert (config.device, config.seat.left_percent) == (device, left_percent)


@settings(max_examples=200)
@given(damaged("mqtts://broker.example:8883/"))
def test_a_damaged_broker_url_is_an_address_or_refused(data):
    with suppress(InputError):
        address = parse_broker_url(data.decode(errors="replace"))
        assert 0 < address.port < 65_536
        assert address.host.isprintable()


@given(st.ip_addresses(), st.integers(1, 65_535))
@example("127.example", 1883)
def test_a_broker_url_reads_back_and_only_loopback_is_local(host, port):
    address = parse_broker_url(f"mqtt://{f'[{host}]' if ':' in str(host) else host}:{port}")
    assert (address.host, address.port) == (str(host), port)
    assert address.is_local == getattr(host, "is_loopback", False)
