"""Eyelids, mouth and pose."""

import re

import cv2
import numpy as np
import pytest

from tests.support.commands import recording
from tests.support.drives import FPS, Camera, draw_until

SHUT_RATIO = 0.17  # under this an eye is shut or nearly so, whoever's it is


def before_and_during(spells, per_min, middle_s):
    """Observations from before the first closure, yawn or glance, and from its middle."""
    images, start_t = draw_until(
        spells, middle_s, blinks_per_min=0, **{f"{spells}_per_min": per_min}
    )
    seen = Camera(fps=FPS).film(images)
    return seen[round((start_t - 1) * FPS)], seen[-1]


def test_each_eye_is_measured_open_and_shut():
    before, during = before_and_during("closures", 6, 1.75)
    assert min(before.left_eye_ratio, before.right_eye_ratio) > 1.5 * SHUT_RATIO
    assert max(during.left_eye_ratio, during.right_eye_ratio) < SHUT_RATIO


def test_a_yawn_opens_the_mouth():
    before, during = before_and_during("yawns", 5, 2.5)
    assert before.mouth_ratio < 0.3 and during.mouth_ratio > 0.5


def test_a_glance_aside_changes_the_yaw_more_than_the_pitch():
    before, during = before_and_during("glances", 10, 0.75)
    yaw_deg, pitch_deg = np.abs(
        [during.yaw_deg - before.yaw_deg, during.pitch_deg - before.pitch_deg]
    )
    assert yaw_deg > max(3, 2 * pitch_deg)


@pytest.mark.slow
def test_the_heads_angles_are_true_on_photographs_of_real_people():
    errors_deg = {}
    for path in sorted(recording("faces/poses").glob("*.jpg")):
        person, tilt_deg, pan_deg = map(int, re.findall(r"[-+]?\d+", path.stem))
        if max(abs(tilt_deg), abs(pan_deg)) <= 45:
            seen = Camera().hold(cv2.imread(str(path))[..., ::-1], 20)[-1]
            error_deg = seen.yaw_deg + pan_deg, seen.pitch_deg - tilt_deg
            errors_deg.setdefault(person, []).append(error_deg)
    by_person = np.array(list(errors_deg.values()))
    against_camera = np.abs(by_person).mean(axis=(0, 1))
    against_usual = np.abs(by_person - by_person.mean(axis=1, keepdims=True)).mean(axis=(0, 1))
    assert against_camera.mean() < 8
    assert against_usual.max() < 7
