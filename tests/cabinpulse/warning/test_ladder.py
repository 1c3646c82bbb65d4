from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cabinpulse.core.observation import Sight
from tests.support.commands import payloads
from tests.support.stories import (
    NO_PULSE,
    changes,
    eyes,
    eyes_closed,
    eyes_open,
    ladder,
    nobody,
    play,
    story,
    told,
)

QUIET = "none", None, None
ALARM, EMERGENCY = ("alarm", "asleep", "alarm"), ("emergency", "unresponsive", "alarm")
DROWSY, SILENTLY_DROWSY = ("warning", "drowsy", "warning"), ("warning", "drowsy", None)
SLEEPER = eyes_open(5), eyes_closed(2)
ASIDE, LAP = {"yaw_deg": 40.0}, {"pitch_deg": -30.0}
YAWNS = [eyes(2, 0.2, mouth_ratio=0.8), eyes_open(3)] * 3


def test_an_awake_driver_gets_one_quiet_message_a_second():
    messages = play(story(eyes_open(9), eyes_closed(0.3), eyes_open(11)), NO_PULSE)
    sent = [message for message in messages if message.topic == "cabinpulse/driver/warning"]
    assert [(m.payload["t"], m.qos, m.retain) for m in sent] == [(t, 0, 0) for t in range(1, 21)]
    assert {(m.payload["urgency"], m.payload["available"]) for m in sent} == {("none", True)}


@pytest.mark.parametrize("fps", [30, 10, 2])
def test_the_alarm_comes_in_the_frame_of_its_event_and_ends_on_open_eyes(fps):
    drive = eyes_open(5), eyes_closed(8), eyes_open(8)
    messages = play(story(*drive, fps=fps), NO_PULSE)
    sent_t = {event["kind"]: event["t"] for event in payloads(messages, "event")}
    alarm, emergency, drowsy, quieter = changes(*drive, fps=fps)
    assert [rung[1:] for rung in ladder(*drive, fps=fps)] == [
        *(ALARM, EMERGENCY, DROWSY, SILENTLY_DROWSY)
    ]
    assert (alarm["t"], emergency["t"]) == (sent_t["microsleep"], sent_t["unresponsive"])
    assert 14 <= drowsy["t"] == quieter["since_t"] <= 14.5


def test_a_camera_that_is_just_fast_enough_to_raise_an_alarm_can_end_it():
    frames = story(eyes_open(6), eyes_closed(8), eyes_open(20))[::25]
    warnings = payloads(play(frames, NO_PULSE), "warning")
    assert [*dict.fromkeys(w["urgency"] for w in warnings)] == [
        "none",
        "alarm",
        "emergency",
        "warning",
    ]
    assert all(warning["available"] for warning in warnings)


def test_every_microsleep_alarms_anew_in_a_driver_who_is_already_drowsy():
    rungs = ladder(*SLEEPER, eyes_open(10), eyes_closed(2), eyes_open(3))
    assert rungs[-2:] == [(18, *ALARM), (20, *SILENTLY_DROWSY)]


@pytest.mark.parametrize(
    "hiding",
    [
        nobody(40),
        eyes(40, None),
        eyes(40, None, yaw_deg=70.0),
        [replace(nobody(1)[0], sight=Sight.NO_CAMERA)] * 1200,
        [*eyes_open(0.5), *nobody(1.5)] * 20,
        [*nobody(12), *told(nobody(28), "new_driver")],
        told(nobody(40), "mute"),
    ],
    ids=["no face", "covered", "turned", "no camera", "glimpses", "new driver", "mute"],
)
@pytest.mark.parametrize("shut_s", [2, 7])
def test_hiding_clears_no_alarm(hiding, shut_s):
    sent = changes(eyes_open(5), eyes_closed(shut_s), hiding)
    assert {warning["sound"] for warning in sent} == {"alarm"}
    assert sent[-1]["urgency"] in (("alarm", "emergency") if shut_s == 2 else ("emergency",))


def test_missing_frames_keep_the_alarm_and_make_the_monitor_unavailable():
    frames = story(*SLEEPER, eyes_open(40))
    frames = [frame for frame in frames if not 7.1 < frame.t < 40]
    seconds = {w["t"]: w for w in payloads(play(frames, NO_PULSE), "warning")}
    assert [seconds[t]["unavailable_reason"] for t in (16, 17)] == [None, "no_camera"]
    assert [seconds[t]["urgency"] for t in (17, 40, 42)] == ["alarm", "alarm", "warning"]


def test_only_a_standstill_ends_an_alarm_and_it_returns_if_the_sleeper_rolls_on():
    speeds = [eyes_closed(s, speed_kmh=kmh) for s, kmh in ((2, 50), (1, 6), (1, 0), (1, 20))]
    assert ladder(eyes_open(5), *speeds) == [(6, *ALARM), (8, *QUIET), (9, *ALARM)]
    never_held = ["vehicle.min_speed_kmh=0"]
    assert ladder(eyes_open(5), *speeds, settings=never_held) == [(6, *ALARM)]


def test_a_parked_driver_may_sleep_look_around_and_leave():
    parked = eyes_closed(8, speed_kmh=0), eyes_open(8, speed_kmh=0, **ASIDE)
    rungs = ladder(eyes_open(5), *parked, nobody(15, speed_kmh=0), nobody(2, speed_kmh=30))
    assert [rung[2:] for rung in rungs] == [("unavailable", s) for s in (None, "chime", None)]


def test_an_acknowledgement_counts_only_while_the_eyes_are_not_seen_shut():
    drive = *SLEEPER, told(eyes_closed(1), "acknowledge"), nobody(2), told(nobody(2), "acknowledge")
    assert ladder(*drive) == [(6, *ALARM), (10, *SILENTLY_DROWSY)]
    assert ladder(*drive, eyes_open(2), eyes_closed(2))[-1] == (15, *ALARM)


def test_an_acknowledgement_ends_the_sound_of_a_warning_and_not_its_picture():
    assert ladder(*SLEEPER, eyes_open(2), told(eyes_open(5), "acknowledge"))[1:] == [
        *((8, *DROWSY), (9, *SILENTLY_DROWSY))
    ]
    look = eyes_open(7, **ASIDE), told(eyes_open(3, **ASIDE), "acknowledge")
    assert ladder(eyes_open(30), *look)[-1] == (37, "warning", "distracted", None)


def test_mute_silences_all_but_alarms_until_unmute_or_a_new_driver():
    muted = told(eyes_open(30), "mute"), eyes_open(8, **ASIDE), *SLEEPER, eyes_open(9)
    sent = changes(*muted)
    assert {(w["urgency"], w["sound"], w["muted"]) for w in sent if w["cause"]} == {
        *(("notice", None, True), ("warning", None, True), ("alarm", "alarm", True))
    }
    for do in "unmute", "new_driver":
        assert changes(*muted, told(eyes_open(1), do))[-1]["muted"] is False


def test_a_look_away_chimes_and_then_sounds_for_as_long_as_it_lasts():
    assert ladder(eyes_open(30), eyes_open(12, **ASIDE), eyes_open(2)) == [
        (33, "notice", "distracted", "chime"),
        (34, "notice", "distracted", None),
        (36, "warning", "distracted", "warning"),
        (42, *QUIET),
    ]


def test_a_drowsy_driver_who_looks_away_still_hears_of_it():
    rungs = ladder(eyes_open(25), *SLEEPER, eyes_open(8), eyes_open(8, **ASIDE), eyes_open(1))
    assert [(t, sound) for t, _, _, sound in rungs[3:]] == [
        *((43, "chime"), (44, None), (46, "warning"), (48, None))
    ]


def test_tiring_chimes_once_and_not_on_the_way_down_from_drowsy():
    rungs = ladder(eyes_open(5), *YAWNS, eyes_open(200), *YAWNS, fps=10)
    assert [rung[1:] for rung in rungs] == [("notice", "tiring", s) for s in ("chime", None)]
    rungs = ladder(*SLEEPER, eyes_open(260), fps=10)
    assert [rung[1:] for rung in rungs[3:]] == [("notice", "tiring", None), QUIET]


def test_drowsiness_that_lasts_sounds_again_now_and_then():
    rungs = ladder(*[eyes_open(3), eyes_closed(0.8)] * 80, fps=10)
    sounds_t = [t for t, *rung in rungs if tuple(rung) == DROWSY]
    assert [after - before for before, after in pairwise(sounds_t)] == [120, 120]


def test_a_slump_behind_sunglasses_alarms_until_the_head_is_up():
    rungs = ladder(eyes(30, None), eyes(8, None, **LAP), eyes(3, None))
    assert rungs[-2:] == [(36, *ALARM), (39, "notice", "unavailable", None)]


def test_eyes_that_are_only_glimpsed_are_not_watched():
    sent = changes(eyes_open(5), *[nobody(3), eyes_open(0.3)] * 6)
    assert [(round(w["t"]), w["available"]) for w in sent] == [(15, False), (16, False)]


SPELLS = st.sampled_from(
    [
        eyes_open(0.4),
        eyes_open(3),
        eyes_closed(1.5),
        nobody(4),
        eyes_open(4, **ASIDE),
        eyes(4, None),
    ]
)
COMMANDS = st.sampled_from(["acknowledge", "mute", "unmute", "new_driver"])


@given(st.lists(SPELLS | st.builds(told, SPELLS, COMMANDS), max_size=12))
def test_whatever_came_before_a_sleeper_is_alarmed_and_every_alarm_sounds(spells):
    sent = changes(eyes_open(2), *spells, eyes_open(0.5), eyes_closed(4), fps=10)
    assert all((w["urgency"] in ("alarm", "emergency")) == (w["sound"] == "alarm") for w in sent)
    assert sent[-1]["sound"] == "alarm"
