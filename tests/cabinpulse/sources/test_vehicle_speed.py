import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cabinpulse import InputError, load_config
from cabinpulse.sources.vehicle_speed import VehicleSpeed
from tests.support.damage import ODD_CELLS, damaged


def speed_after(*payloads, retained=False, **keys):
    config = load_config(overrides=[f"vehicle.{key}={value}" for key, value in keys.items()])
    speed = VehicleSpeed(config.vehicle)
    for payload in payloads:
        speed.receive(payload, retained)
    return speed


@pytest.mark.parametrize(
    "payload", [b"7.5", b" 7.5\n", b'"7.5"', b'{"value": 7.5}', b'{"speed": "7.5", "ts": 1}']
)
def test_a_speed_is_a_number_or_json(payload):
    assert speed_after(payload).kmh() == 7.5
    assert speed_after(payload, speed_unit="m/s").kmh() == 27


@pytest.mark.parametrize(
    ("fields", "kmh"),
    [
        ('"unit": "m/s"', 32.4),
        ('"Units": "MPH", "valid": true', 14.48),
        ('"speed_unit": "km / h", "status": "OK", "error": null', 9),
    ],
)
@pytest.mark.parametrize("usual", ["km/h", "m/s"])
def test_a_messages_own_unit_wins(fields, kmh, usual):
    assert speed_after(f'{{"value": 9, {fields}}}'.encode(), speed_unit=usual).kmh() == kmh


DOUBTS = (
    *('"valid": false', '"valid": "false"', '"isValid": 0', '"valid": null', '"invalid": true'),
    *(
        '"status": "error"',
        '"quality": "bad"',
        '"error": "timeout"',
        '"stale": true',
        '"speed": 90',
    ),
    *('"unit": "knots"', '"unit": 3', '"unit": "m/s", "units": "km/h"'),
)


@pytest.mark.parametrize(
    "payload",
    [
        *(f'{{"value": 0, {doubt}}}'.encode() for doubt in DOUBTS),
        b"",
        b"stop",
        b"NaN",
        b"-1",
        b"1e999",
        b"false",
        b"null",
        b"[0]",
        b"\xff",
        b'{"v": 0}',
        b'{"value": null}',
        b"9" * 500,
        b"[" * 4000,
        b"0" + b" " * 5000,
    ],
    ids=lambda payload: str(payload[:32]),
)
def test_a_malformed_or_doubtful_speed_replaces_the_last_one_with_unknown(payload, caplog):
    assert speed_after(b"0", payload, payload).kmh() is None
    assert len(caplog.records) == 1


def test_a_missing_retained_or_stale_speed_is_unknown():
    assert speed_after().kmh() is None
    assert speed_after(b"0", retained=True).kmh() is None
    speed = speed_after(b"0", speed_max_age_s=0.5)
    time.sleep(0.6)
    assert speed.kmh() is None


@pytest.mark.parametrize("topic", ["vehicle/#", "+/speed", "a\x00b", "x" * 300])
def test_the_topic_must_be_one_topic(topic):
    with pytest.raises(InputError, match="speed_topic"):
        load_config(overrides=[f"vehicle.speed_topic={topic}"])


@pytest.mark.parametrize("before", [[], [b"50"]], ids=["never came", "stopped"])
def test_a_long_silence_gives_one_warning(before, caplog, monkeypatch):
    now_s, warnings = 0, {}
    monkeypatch.setattr(time, "monotonic", lambda: now_s)
    speed = speed_after(*before, speed_topic="car/speed")
    speed.expect()
    for now_s in 7, 9, 60:
        assert speed.kmh() is None
        warnings[now_s] = len(caplog.records)
    assert warnings == {7: 0, 9: 1, 60: 1}
    assert "car/speed" in caplog.text and "ACL" in caplog.text


@settings(max_examples=200)
@given(damaged('{"value": 52.5, "unit": ["km/h"]}') | ODD_CELLS.map(str.encode) | st.binary())
def test_any_message_is_a_possible_speed_or_unknown(payload):
    kmh = speed_after(payload).kmh()
    assert kmh is None or 0 <= kmh <= 1000
