from dataclasses import replace

import pytest

from tests.support.commands import payloads
from tests.support.stories import (
    events,
    eyes,
    eyes_closed,
    eyes_open,
    fatigue,
    heart,
    nobody,
    play,
    skin,
)

NEARER, OTHER_SHAPE = {"face_width_px": 195.0}, {"face_slimness": 0.66}
SOMEONE_ELSE = NEARER | OTHER_SHAPE
ASLEEP = eyes_open(10), eyes_closed(4)


def changes(*spells):
    return [t for kind, t in events(*spells, fps=10) if kind == "driver_changed"]


def test_a_new_driver_starts_afresh():
    own = SOMEONE_ELSE | {"yaw_deg": 10.0}
    drive = *ASLEEP, nobody(20), eyes(30, 0.21, **own), eyes(1.5, 0.04, **own)
    assert events(*drive)[2:] == [("driver_changed", 36), ("microsleep", 65)]
    settled = fatigue(*drive)[60]
    assert (settled["level"], settled["flags"], settled["yaw_deg"]) == ("alert", [], 0)


@pytest.mark.parametrize(
    ("away_s", "look", "is_new"),
    [
        (0.5, SOMEONE_ELSE, False),
        (3, NEARER, False),
        (3, SOMEONE_ELSE, True),
        (20, NEARER, True),
        (20, OTHER_SHAPE, True),
        (120, {}, False),
        (601, {}, True),
    ],
)
def test_the_longer_the_absence_the_less_must_differ(away_s, look, is_new):
    assert len(changes(eyes_open(10), nobody(away_s), eyes_open(4, **look))) == is_new


def test_leaning_forward_after_hiding_does_not_shed_an_alarm():
    assert changes(*ASLEEP, nobody(30), eyes_open(4, **NEARER)) == []


def test_a_driver_who_comes_back_with_the_head_turned_is_not_someone_else():
    turned = eyes_open(4, yaw_deg=40.0, **SOMEONE_ELSE)
    assert changes(eyes_open(10), nobody(20), turned, eyes_open(5)) == []


def test_nobody_changes_seats_at_speed():
    fast = {"speed_kmh": 90.0}
    drive = eyes_open(10, **fast), nobody(20, **fast), eyes_open(4, **SOMEONE_ELSE, **fast)
    assert changes(*drive) == []


def test_hrv_never_mixes_two_drivers():
    place = {"face_x_px": 320.0, "face_y_px": 240.0, "face_width_px": 160.0, "face_slimness": 0.72}
    first = [replace(o, **place) for o in skin(heart(60, 5), 50)]
    second = [replace(o, t=o.t + 52, **place | SOMEONE_ELSE) for o in skin(heart(90, 2), 50)]
    vitals = payloads(play(first + second), "vitals")
    windows_s = {v["t"]: v["hrv_window_s"] for v in vitals if v["hrv_window_s"]}
    assert {50, 101} <= set(windows_s)
    assert all(t - window_s > 52 for t, window_s in windows_s.items() if t > 52)
