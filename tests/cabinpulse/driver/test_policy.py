"""The level and its flags, and what is held back while the vehicle stands."""

from itertools import groupby

import pytest

from tests.support.stories import events, eyes, eyes_closed, eyes_open, fatigue, nobody

PARKED, MOVING = {"speed_kmh": 0.0}, {"speed_kmh": 30.0}


def levels(*spells, fps=30):
    seconds = fatigue(*spells, fps=fps).values()
    return [level for level, _ in groupby(second["level"] for second in seconds)]


def test_slow_closures_raise_perclos_and_the_level():
    last = fatigue(*[eyes_open(4.2), eyes_closed(0.8)] * 16, eyes_open(1.5))[81]
    assert last["perclos_percent"] == pytest.approx(16, abs=1)
    assert (last["level"], last["flags"]) == ("drowsy", ["perclos_high", "slow_blinks"])


def test_slow_blinks_alone_are_tiring():
    last = fatigue(*[eyes_open(4), eyes_closed(0.45)] * 10)[44]
    assert (last["level"], last["flags"]) == ("tiring", ["slow_blinks"])


def test_it_takes_three_yawns_to_be_tiring():
    once = eyes_open(40), eyes_open(4, mouth_ratio=0.8)
    assert levels(*once * 2, fps=10) == ["alert"]
    assert levels(*once * 3, fps=10) == ["alert", "tiring"]


def test_the_level_rises_at_once_and_falls_slowly():
    seconds = fatigue(eyes_open(60), eyes_closed(3.5), eyes_open(300.1), fps=10)
    assert [seconds[t]["level"] for t in (60, 62, 64)] == ["alert", "drowsy", "asleep"]
    assert [seconds[t]["level"] for t in (80, 180, 250)] == ["drowsy", "drowsy", "tiring"]
    assert seconds[360]["level"] == "alert"


@pytest.mark.parametrize(
    "hiding", [nobody(200), eyes(200, None), nobody(200, scene_level=0.0)], ids=len
)
def test_hiding_makes_the_level_unknown_within_10_s_and_does_not_clear_an_alarm(hiding):
    seconds = fatigue(eyes_open(10), eyes_closed(3.5), hiding, eyes_open(4), fps=10)
    assert {seconds[t]["level"] for t in (*range(14, 23), *range(215, 218))} == {"asleep"}
    assert {(seconds[t]["level"], seconds[t]["score"]) for t in range(23, 214)} == {
        ("unknown", None)
    }


def test_an_empty_seat_is_never_alert():
    last = fatigue(eyes_open(29.9), nobody(3))[30]
    assert (last["level"], last["score"], last["eyes"]) == ("unknown", None, "unknown")
    assert last["yaw_deg"] is None


def test_unseen_eyes_are_not_alert_for_long():
    assert levels(eyes_open(10), eyes(5, None)) == ["alert", "unknown"]


@pytest.mark.parametrize("flash", [eyes(0.5, None), nobody(0.5, scene_level=235.0)])
def test_flashes_of_headlights_do_not_make_the_level_flap(flash):
    assert levels(*[eyes_open(14.6), flash] * 8) == ["alert"]


def test_evidence_that_hovers_at_a_limit_does_not_make_the_level_flap():
    minutes = [[eyes_open(4), eyes_closed(length_s)] * 12 for length_s in (0.44, 0.36) * 3]
    assert levels(*[spell for minute in minutes for spell in minute]) == ["alert", "tiring"]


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
