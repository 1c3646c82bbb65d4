import pytest

from tests.support.stories import events, eyes, eyes_closed, eyes_open, fatigue, sent_events

SMILE = {"mouth_width": 0.66}


def yawn(seconds, ratio=0.05):
    """The lids are screwed up, which looks less shut than sleep does."""
    return eyes(seconds, ratio, mouth_ratio=0.8, lid_closure=0.5 if ratio < 0.1 else None)


def test_eyes_shut_in_a_yawn_are_no_closure():
    drive = eyes_open(30), eyes_closed(0.4), yawn(5), eyes_closed(0.8), eyes_open(3)
    assert events(*drive, blinks=True) == [("yawn", 32)]
    last = fatigue(*drive)[39]
    assert (last["level"], last["flags"], last["perclos_percent"]) == ("alert", ["yawning"], 0)


def test_eyes_that_stay_shut_after_a_yawn_are_a_closure():
    assert events(eyes_open(5), yawn(4), eyes_closed(2))[1:] == [("microsleep", 10)]


def test_a_closure_within_a_yawn_is_not_late():
    at_rest = eyes_closed(2, mouth_ratio=0.8, lid_closure=0.98)
    assert events(eyes_open(5), yawn(2), at_rest, yawn(0.5))[1:] == [("microsleep", 8)]


def test_an_open_mouth_does_not_hide_sleep():
    assert ("sleep", 8) in events(eyes_open(5), eyes_closed(1.2), yawn(3))
    assert "unresponsive" in dict(events(eyes_open(5), yawn(16)))


def test_talking_shouting_and_smiling_are_no_yawn():
    words = [eyes_open(0.4, mouth_ratio=0.6), eyes_open(0.1, mouth_ratio=0.1)] * 20
    assert events(eyes_open(5), *words, eyes(10, 0.2, mouth_ratio=0.28, **SMILE)) == []


def test_a_laugh_shakes_the_jaw_and_is_no_yawn():
    laugh = [eyes(0.15, 0.2, mouth_ratio=ratio, **SMILE) for ratio in (0.45, 0.25)] * 12
    assert events(eyes_open(5), *laugh) == []


def test_a_small_yawn_counts_sooner_the_more_the_eyes_agree():
    def sent_t(eye_ratio):
        (event,) = sent_events(eyes_open(20), eyes(5, eye_ratio, mouth_ratio=0.4))
        return event["t"]

    assert 21 < sent_t(0.24) < sent_t(None) <= sent_t(0.32) < 23.5


def test_a_long_note_in_a_song_is_no_yawn():
    song = [eyes_open(0.3, mouth_ratio=0.5), eyes_open(0.2)] * 8
    assert events(eyes_open(5), *song, eyes_open(2.6, mouth_ratio=0.5), *song) == []


def test_a_yawn_goes_on_behind_a_hand():
    opening, hand_coming = eyes(0.6, 0.1, mouth_ratio=0.55), eyes(0.2, 0.1)
    drive = eyes_open(10), opening, hand_coming, eyes(4, 0.1, mouth_ratio=None), eyes_open(2)
    assert events(*drive) == [("yawn", 13)]


def test_a_hand_alone_is_no_yawn_and_never_excuses_shut_eyes():
    assert events(eyes_open(10), eyes(6, 0.2, mouth_ratio=None)) == []
    assert events(eyes_open(10), eyes(2.5, 0.05, mouth_ratio=None)) == [("microsleep", 11)]


def test_a_jaw_that_goes_slack_as_the_eyes_shut_does_not_delay_sleep():
    assert dict(events(eyes_open(10), eyes_closed(4, mouth_ratio=0.4)))["sleep"] == 13


def test_a_jaw_that_goes_slack_in_sleep_is_no_yawn():
    drive = eyes_open(10), eyes_closed(1.5), eyes_closed(4, mouth_ratio=0.4)
    assert events(*drive) == [("microsleep", 11), ("sleep", 13)]


@pytest.mark.parametrize("mouth_ratio", [0.4, 0.8])
def test_a_driver_found_asleep_with_an_open_mouth_is_asleep(mouth_ratio):
    assert events(eyes_closed(4, mouth_ratio=mouth_ratio))[-1] == ("sleep", 3)


def test_one_yawn_with_a_lull_is_sent_once():
    assert events(eyes_open(5), yawn(3, 0.2), eyes(0.5, 0.2), yawn(3, 0.2)) == [("yawn", 6)]


def test_a_jaw_that_keeps_moving_cannot_excuse_shut_eyes_for_ever():
    breaths = [eyes_closed(0.7, mouth_ratio=0.3), eyes_closed(0.6)] * 8
    assert dict(events(eyes_open(10), *breaths))["microsleep"] <= 14


def test_a_long_note_in_a_slow_song_is_no_yawn():
    song = [eyes_open(0.9, mouth_ratio=0.5), eyes_open(0.6)] * 4
    assert events(eyes_open(5), *song, eyes_open(1.9, mouth_ratio=0.5), *song[::-1]) == []


def test_one_frame_of_open_lips_on_a_cup_is_no_yawn():
    cup, slip = eyes(0.9, 0.05, mouth_ratio=None), eyes(1 / 30, 0.05, mouth_ratio=0.21)
    assert "yawn" not in dict(events(eyes_open(10), cup, slip, cup, cup))
