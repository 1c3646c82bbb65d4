"""Events are held back while the vehicle stands."""

import pytest

from tests.support.stories import events, eyes_closed, eyes_open, fatigue

PARKED, MOVING = {"speed_kmh": 0.0}, {"speed_kmh": 30.0}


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
