import pytest

from tests.support.commands import payloads
from tests.support.stories import (
    NO_PULSE,
    events,
    eyes,
    eyes_closed,
    eyes_open,
    fatigue,
    nobody,
    one_after_another,
    play,
    sent_events,
    story,
)


def test_a_long_closure_sends_each_kind_once_at_its_threshold():
    sent = sent_events(eyes_open(20), eyes_closed(9), eyes_open(5))
    assert [(e["kind"], e["start_t"], e["t"]) for e in sent] == [
        ("microsleep", 20, 21),
        ("sleep", 20, 23),
        ("unresponsive", 20, 26),
    ]


def test_a_quick_closure_is_only_a_blink():
    (blink,) = sent_events(eyes_open(5), eyes_closed(0.2), eyes_open(2))
    assert (blink["kind"], blink["start_t"], blink["duration_s"]) == ("blink", 5, 0.2)


def test_lids_that_rise_slowly_do_not_date_the_next_blink_back():
    open_, nearly_open, shut = eyes(1, 0.3), eyes(1, 0.25), eyes_closed(0.2)
    blinks = sent_events(eyes(5, 0.3), shut, nearly_open, shut, open_)
    assert [blink["start_t"] for blink in blinks] == pytest.approx([5, 6.2])


def test_a_microsleep_is_not_also_a_blink():
    drive = eyes_open(5), eyes_closed(1.1), eyes_open(2)
    assert events(*drive, blinks=True) == [("microsleep", 6)]


def test_narrow_eyes_are_open_for_the_driver_who_has_them():
    assert events(eyes(20, 0.19), eyes_closed(1.5)) == [("microsleep", 21)]


def test_eyes_shut_from_the_start_are_closed_and_are_not_learnt_as_open():
    drive = eyes_closed(4), eyes_open(6), eyes_closed(1.5)
    assert events(*drive) == [("microsleep", 1), ("sleep", 3), ("microsleep", 11)]
    assert [fatigue(*drive)[t]["eyes"] for t in (3, 6)] == ["closed", "open"]


def test_eyes_that_may_be_shut_or_narrow_are_unknown_until_they_open():
    drive = eyes(5, 0.175), eyes_open(3), eyes_closed(1.5)
    assert events(*drive) == [("microsleep", 9)]
    assert (fatigue(*drive)[4]["eyes"], fatigue(*drive)[4]["level"]) == ("unknown", "unknown")


def test_narrow_eyes_are_known_to_be_open_once_they_have_blinked():
    seconds = fatigue(eyes(3.3, 0.18), eyes_closed(0.2), eyes(3, 0.18))
    assert [seconds[t]["eyes_reason"] for t in (3, 5)] == ["too_narrow", None]


def test_frames_that_are_hours_apart_are_no_closure():
    before, after = story(eyes_open(2), eyes_closed(0.6)), story(eyes_closed(0.6), eyes_open(1))
    messages = play(one_after_another(before, after, pause_s=4000), NO_PULSE)
    assert {event["kind"] for event in payloads(messages, "event")} <= {"blink", "driver_changed"}


def test_a_long_squint_adds_up_to_nothing():
    assert events(eyes_open(20), eyes(120, 0.18), fps=10) == []


def test_the_fainter_a_closure_the_later_it_is_believed_but_it_is_dated_from_its_start():
    plain, faint = (sent_events(eyes_open(10), eyes(4, ratio))[0] for ratio in (0.05, 0.15))
    assert (plain["start_t"], plain["t"], faint["start_t"]) == (10, 11, 10)
    assert 11.3 < faint["t"] <= 13.5


@pytest.mark.parametrize("fps", [2, 3, 5])
def test_a_closure_is_found_at_a_few_frames_a_second(fps):
    assert dict(events(eyes_open(10), eyes_closed(4), fps=fps)) == {"microsleep": 11, "sleep": 13}


def test_one_seen_eye_is_enough():
    assert events(eyes_open(5), eyes_closed(1.5, left_eye_ratio=None)) == [("microsleep", 6)]


def test_a_glance_at_the_instruments_is_no_blink_even_if_one_leads_into_it():
    glance = eyes(0.9, 0.21, pitch_deg=-10.0)
    (blink,) = sent_events(
        eyes_open(5), glance, eyes_open(3), eyes_closed(0.1), glance, eyes_open(2)
    )
    assert blink["start_t"] == pytest.approx(8.9)
    assert blink["duration_s"] <= 0.4


def test_a_blink_that_ends_in_a_squint_is_no_closure():
    assert events(eyes_open(5), eyes_closed(0.2), eyes(8, 0.17)) == []


def test_eyes_turned_far_away_are_unknown_not_closed():
    drive = eyes_open(10), eyes_closed(2.5, yaw_deg=50.0), eyes_open(2)
    assert events(*drive) == []
    turned = fatigue(*drive)[12]
    assert (turned["eyes"], turned["eyes_reason"], turned["yaw_deg"]) == ("unknown", "turned", 50)


@pytest.mark.parametrize("gap", [nobody(3), eyes(0.7, None)])
def test_two_blinks_around_a_loss_of_sight_are_no_closure(gap):
    assert events(eyes_open(5), eyes_closed(0.3), gap, eyes_closed(0.3), eyes_open(1)) == []


def test_a_flash_does_not_restart_a_closure():
    drive = eyes_open(5), eyes_closed(1.5), eyes(0.5, None), eyes_closed(1.5)
    assert events(*drive) == [("microsleep", 6), ("sleep", 8)]


def test_blinks_are_counted_and_left_out_of_perclos():
    last = fatigue(*[eyes_open(3.8), eyes_closed(0.2)] * 20, eyes_open(1.5))[81]
    assert (last["level"], last["flags"], last["perclos_percent"]) == ("alert", [], 0)
    assert (last["blinks_per_min"], last["blink_ms"]) == (15, 200)


def test_unknown_time_is_left_out_of_perclos_and_the_blink_rate():
    last = fatigue(*[eyes_open(4.2), eyes_closed(0.8)] * 6, eyes_open(0.1), eyes(25, None))[55]
    assert last["perclos_percent"] == pytest.approx(16, abs=1)
    assert last["blinks_per_min"] == pytest.approx(12, abs=0.2)


def test_half_shut_eyes_are_not_counted_as_closed():
    last = fatigue(*[eyes_open(3), eyes(2, 0.17)] * 8)[39]
    assert (last["perclos_percent"], last["level"]) == (0, "alert")


def test_shut_eyes_that_read_high_are_closed_if_they_also_look_shut():
    assert events(eyes(3.5, 0.16, lid_closure=0.6)) == [("microsleep", 2), ("sleep", 3)]
    assert events(eyes(3.5, 0.16, lid_closure=0.05)) == []


def test_one_misread_eye_does_not_hide_a_closure():
    assert events(eyes_open(5), eyes_closed(1.5, left_eye_ratio=0.21)) == [("microsleep", 6)]


@pytest.mark.parametrize(
    ("ratio", "sag", "first_t"),
    [(0.05, 0.07, 11), (0.05, 0.12, 13), (0.15, 0.12, 17)],
    ids=["relaxed", "lowered", "lowered with a slit"],
)
def test_the_more_the_lids_look_lowered_the_longer_they_must_stay_down(ratio, sag, first_t):
    drive = eyes_open(10, lid_sag=0.12), eyes(9, ratio, lid_sag=sag, pitch_deg=-6.0)
    assert events(*drive)[0] == ("microsleep", first_t)


@pytest.mark.parametrize(
    ("spell", "reason"),
    [
        (nobody(3), "no_face"),
        (nobody(3, scene_level=4.0), "too_dark"),
        (eyes(3, None, skin={"": (9.0, 8.0, 7.0)}), "too_dark"),
        (eyes(3, None), "hidden"),
        (eyes_open(3, face_width_px=28.0), "too_small"),
        (eyes(3, None, face_width_px=None), "not_measured"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_eyes_that_cannot_be_judged_say_why_and_are_not_alert(spell, reason):
    before, during = (fatigue(eyes_open(5.5), spell)[t] for t in (5, 7))
    assert (before["eyes_reason"], before["level"]) == (None, "alert")
    assert [during[key] for key in ("eyes", "eyes_reason", "level")] == [
        "unknown",
        reason,
        "unknown",
    ]
