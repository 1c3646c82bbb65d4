from dataclasses import replace
from itertools import groupby

import pytest

from cabinpulse.fatigue.pulse_trend import PulseTrend
from tests.support.commands import payloads
from tests.support.stories import eyes, eyes_closed, eyes_open, fatigue, heart, nobody, play, skin


def levels(*spells):
    return [level for level, _ in groupby(second["level"] for second in fatigue(*spells).values())]


def test_slow_closures_raise_perclos_and_the_level():
    last = fatigue(*[eyes_open(4.2), eyes_closed(0.8)] * 16, eyes_open(1.5))[81]
    assert last["perclos_percent"] == pytest.approx(16, abs=1)
    assert (last["level"], last["flags"]) == ("drowsy", ["perclos_high", "slow_blinks"])


def test_slow_blinks_alone_are_tiring():
    last = fatigue(*[eyes_open(4), eyes_closed(0.45)] * 10)[44]
    assert (last["level"], last["flags"]) == ("tiring", ["slow_blinks"])


def test_it_takes_three_yawns_to_be_tiring():
    once = eyes_open(40), eyes_open(4, mouth_ratio=0.8)
    assert levels(*once * 2) == ["alert"]
    assert levels(*once * 3) == ["alert", "tiring"]


def test_the_level_rises_at_once_and_falls_slowly():
    seconds = fatigue(eyes_open(60), eyes_closed(3.5), eyes_open(300))
    assert [seconds[t]["level"] for t in (60, 62, 64)] == ["alert", "drowsy", "asleep"]
    assert [seconds[t]["level"] for t in (80, 180, 250)] == ["drowsy", "drowsy", "tiring"]
    assert seconds[360]["level"] == "alert"


@pytest.mark.parametrize(
    "hiding", [nobody(200), eyes(200, None), nobody(200, scene_level=0.0)], ids=len
)
def test_hiding_does_not_clear_an_alarm(hiding):
    seconds = fatigue(eyes_open(10), eyes_closed(3.5), hiding, eyes_open(4))
    assert {seconds[t]["level"] for t in range(14, 218)} == {"asleep"}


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


@pytest.mark.parametrize(
    ("later", "present"),
    [
        ((80, 30), False),
        ((75, 30), False),
        ((75, None), False),
        ((75, 42), True),
        ((70, None), True),
        ((90, 42), False),
        ((None, None), False),
    ],
)
def test_the_pulse_trend_is_against_the_drivers_own_first_minutes(later, present):
    trend = PulseTrend()
    assert not any(trend.update(80, 30) for _ in range(300))
    assert [trend.update(*later) for _ in range(300)][-1] is present


def test_a_slowing_pulse_is_flagged_but_is_no_alarm_by_itself():
    later = [replace(o, t=o.t + 200.1) for o in skin(heart(68), 140, fps=15)]
    drive = skin(heart(80), 200, fps=15) + later
    seen = [replace(o, left_eye_ratio=0.3, right_eye_ratio=0.3) for o in drive]
    last = payloads(play(seen), "fatigue")[-1]
    assert (last["level"], last["flags"]) == ("alert", ["pulse_trend"])
