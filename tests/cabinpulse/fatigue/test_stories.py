import pytest

from tests.support.commands import payloads
from tests.support.stories import eyes, eyes_closed, eyes_open, nobody, play, story


def events(*spells):
    return [(e["kind"], round(e["t"])) for e in payloads(play(story(*spells)), "event")]


def fatigue(*spells):
    return {f["t"]: f for f in payloads(play(story(*spells)), "fatigue")}


def test_a_long_closure_escalates_and_sends_each_kind_once():
    assert events(eyes_open(20), eyes_closed(9), eyes_open(5)) == [
        ("microsleep", 21),
        ("sleep", 23),
        ("unresponsive", 26),
    ]


def test_a_quick_closure_is_only_a_blink():
    (blink,) = payloads(play(story(eyes_open(5), eyes_closed(0.2), eyes_open(2))), "event")
    assert (blink["kind"], blink["start_t"], blink["duration_s"]) == ("blink", 5, 0.2)


def test_narrow_eyes_are_open_for_the_driver_who_has_them():
    assert events(eyes(20, 0.19)) == []
    assert events(eyes(20, 0.19), eyes_closed(1.5)) == [("microsleep", 21)]


def test_eyes_shut_from_the_start_are_not_learnt_as_open():
    seconds = fatigue(eyes_closed(5), eyes_open(3))
    assert (seconds[4]["eyes"], seconds[4]["level"], seconds[7]["eyes"]) == (
        "unknown",
        "unknown",
        "open",
    )


def test_eyes_turned_far_away_are_unknown_not_closed():
    drive = eyes_open(10), eyes(4, 0.05, yaw_deg=50), eyes_open(2)
    assert events(*drive) == []
    assert (fatigue(*drive)[12]["eyes"], fatigue(*drive)[12]["yaw_deg"]) == ("unknown", 50)


def test_a_closure_is_not_assumed_to_last_while_the_face_is_lost():
    assert events(eyes_open(5), eyes_closed(0.6), nobody(3), eyes_closed(0.6)) == []


def test_blinks_are_counted_and_left_out_of_perclos():
    last = fatigue(*[eyes_open(3.8), eyes_closed(0.2)] * 20, eyes_open(1.5))[81]
    assert (last["level"], last["flags"], last["perclos_percent"]) == ("alert", [], 0)
    assert (last["blinks_per_min"], last["blink_ms"]) == (15, 200)


def test_slow_closures_raise_perclos_and_the_level():
    last = fatigue(*[eyes_open(4.2), eyes_closed(0.8)] * 16, eyes_open(1.5))[81]
    assert last["perclos_percent"] == pytest.approx(16, abs=1)
    assert (last["level"], last["flags"]) == ("drowsy", ["perclos_high"])


def test_hiding_keeps_an_alarm_and_open_eyes_clear_it_slowly():
    seconds = fatigue(eyes_open(10), eyes_closed(3.5), nobody(30), eyes_open(100))
    levels = [seconds[t]["level"] for t in (10, 12, 14, 43, 60, 140)]
    assert levels == ["alert", "drowsy", "asleep", "asleep", "drowsy", "alert"]


def test_an_empty_seat_is_never_alert():
    last = fatigue(eyes_open(30), nobody(3))[32]
    assert (last["level"], last["score"], last["yaw_deg"]) == ("unknown", None, None)
