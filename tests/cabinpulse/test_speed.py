import time

import pytest

from cabinpulse import InputError, load_config
from cabinpulse.config import VehicleConfig
from cabinpulse.speed import VehicleSpeed
from tests.support.stories import events, eyes_closed, eyes_open, fatigue

PARKED, MOVING = {"speed_kmh": 0.0}, {"speed_kmh": 30.0}


def speed_after(*payloads, retained=False, **settings):
    speed = VehicleSpeed(VehicleConfig(**settings))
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
    "payload",
    [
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
    ids=lambda payload: str(payload[:16]),
)
def test_a_malformed_speed_replaces_the_last_one_with_unknown(payload, caplog):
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


def test_resting_at_a_red_light_sends_nothing_and_leaves_no_trace():
    rest = eyes_closed(10, **PARKED), eyes_open(5, yaw_deg=40.0, **PARKED), eyes_open(1, **PARKED)
    drive = eyes_open(30, **MOVING), *rest, eyes_open(5, **MOVING)
    assert events(*drive, blinks=True) == []
    resting, last = (fatigue(*drive)[t] for t in (38, 50))
    assert (resting["level"], resting["eyes"], resting["events_held"]) == (
        "unknown",
        "closed",
        True,
    )
    assert (last["level"], last["perclos_percent"], last["events_held"]) == ("alert", 0, False)


@pytest.mark.parametrize("then", [MOVING, {}])
def test_a_closure_is_sent_once_the_vehicle_moves_or_its_speed_is_lost(then):
    drive = eyes_open(5), eyes_closed(4, **PARKED), eyes_closed(1, **then)
    assert events(*drive) == [("microsleep", 9), ("sleep", 9)]
