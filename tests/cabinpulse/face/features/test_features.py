"""Eyelids, mouth and pose, measured on the simulated driver."""

from dataclasses import replace

import numpy as np
import pytest

from cabinlab.simulator.driver import SimulatedDriver
from cabinpulse import Config
from cabinpulse.core.observation import OPEN_EYE_RATIO
from cabinpulse.face.observer import FaceObserver
from tests.support.drives import BASE


@pytest.fixture
def before_and_during(models):
    """Observations from before the first closure, yawn or glance, and from its middle."""

    def observe(spells, per_min):
        scenario = replace(BASE, blinks_per_min=0, **{f"{spells}_per_min": per_min})
        driver, face = SimulatedDriver(scenario, 14), FaceObserver(Config(), models)
        seen = [face.observe(frame.image, frame.t) for frame in driver]
        spell = driver.truth()[spells][0]
        times = spell["start_t"] - 1, spell["start_t"] + spell["duration_s"] / 2
        return [seen[round(t * BASE.fps)] for t in times]

    return observe


def test_each_eye_is_measured_open_and_shut(before_and_during):
    before, during = before_and_during("closures", 6)
    assert min(before.left_eye_ratio, before.right_eye_ratio) > 1.5 * OPEN_EYE_RATIO
    assert max(during.left_eye_ratio, during.right_eye_ratio) < OPEN_EYE_RATIO


def test_a_yawn_opens_the_mouth(before_and_during):
    before, during = before_and_during("yawns", 5)
    assert before.mouth_ratio < 0.3 and during.mouth_ratio > 0.5


def test_a_glance_aside_changes_the_yaw_more_than_the_pitch(before_and_during):
    before, during = before_and_during("glances", 10)
    yaw_deg, pitch_deg = np.abs(
        [during.yaw_deg - before.yaw_deg, during.pitch_deg - before.pitch_deg]
    )
    assert yaw_deg > max(3, 2 * pitch_deg)
