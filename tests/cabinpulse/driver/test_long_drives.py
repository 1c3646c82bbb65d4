"""Whole drives, told as observations with the face models' noise."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.commands import payloads
from tests.support.stories import NO_PULSE, eyes, eyes_closed, eyes_open, judged, nobody, play

pytestmark = pytest.mark.slow

FRAME_STEP = 2  # 15 frames a second


def drive(frames, rng):
    """The level at each second, and the events."""
    observations = []
    noise = rng.normal(0, (0.012, 0.012, 1.0, 1.5), (len(frames), 4)).tolist()
    for index in range(0, len(frames), FRAME_STEP):
        t, seen, (left, right, yaw, pitch) = index / 30, frames[index], noise[index]
        jitter = {"left_eye_ratio": left, "right_eye_ratio": right}
        jitter |= {"yaw_deg": yaw + 15, "pitch_deg": pitch - 8}  # the camera is off to one side
        noisy = {k: v + jitter[k] for k in jitter if (v := getattr(seen, k)) is not None}
        observations.append(judged(replace(seen, t=t, lid_closure=None, **noisy)))
    messages = play(observations, NO_PULSE)
    events = [(e["kind"], e["t"]) for e in payloads(messages, "event") if e["kind"] != "blink"]
    return [second["level"] for second in payloads(messages, "fatigue")], events


def blink(shut_s, open_ratio=0.32):
    return eyes(0.07, 0.6 * open_ratio) + eyes_closed(shut_s) + eyes(0.1, 0.6 * open_ratio)


def alert_habit(rng):
    length_s = rng.uniform(0.5, 1.7)
    talk = [eyes_open(0.2, mouth_ratio=ratio)[0] for ratio in rng.uniform(0, 0.45, 40)]
    habits = [
        eyes_open(length_s, yaw_deg=rng.choice([-45.0, -20.0, 30.0])),  # mirrors
        eyes(length_s, 0.19, pitch_deg=-10.0),  # instruments
        eyes(length_s, 0.1, pitch_deg=-28.0, yaw_deg=15.0),  # the centre console
        [frame for frame in talk for _ in range(5)],
        eyes(3 * length_s, 0.2, mouth_ratio=0.28),  # a laugh
        eyes(8 * length_s, 0.2),  # low sun
        eyes(length_s, None) + nobody(length_s / 2, scene_level=8.0),  # into a tunnel
    ]
    return habits[rng.integers(len(habits))]


@pytest.mark.parametrize("seed", range(3))
def test_two_alert_hours_never_pass_alert(seed):
    rng, frames = np.random.default_rng(seed), eyes_open(3)
    while len(frames) < 2 * 3600 * 30:
        frames += eyes_open(rng.uniform(1, 5)) + blink(rng.uniform(0.04, 0.2))
        frames += alert_habit(rng) if rng.random() < 0.5 else []
    levels, events = drive(frames, rng)
    assert set(levels) == {"alert", "unknown"}
    assert levels.count("alert") > 0.98 * len(levels)
    assert events == []


def test_a_slow_slide_reaches_drowsy_well_before_the_first_microsleep():
    rng, frames = np.random.default_rng(1), []
    while (slide := len(frames) / (30 * 1800)) < 1:
        open_ratio = 0.32 - 0.08 * slide
        shut_s = (0.08 + 0.7 * slide**2) * rng.uniform(0.5, 1.5)
        frames += eyes(rng.uniform(2, 5), open_ratio) + blink(shut_s, open_ratio)
    levels, events = drive(frames, rng)
    kind, microsleep_t = events[0]
    assert kind == "microsleep"
    assert 600 < levels.index("tiring") < levels.index("drowsy") < microsleep_t - 120


def test_a_drowsy_hour_does_not_become_the_new_normal():
    droop = [f for ratio in np.linspace(0.32, 0.2, 60) for f in eyes(60, ratio)]
    frames = eyes_open(120) + droop + eyes(1.5, 0.12)
    _, events = drive(frames, np.random.default_rng(2))
    assert [kind for kind, _ in events] == ["microsleep"]
