"""The models run seldom while nothing changes, and at once when something does."""

from collections import Counter

import cv2
import numpy as np
import pytest

from cabinpulse import Config
from cabinpulse.core.observation import Sight
from cabinpulse.face.networks.tflite_model import TfliteModel
from cabinpulse.face.observer import FaceObserver
from tests.support.drives import cabin

FPS = 30


@pytest.fixture
def watch(models, monkeypatch):
    """Gives the observations of some pictures, with sensor noise, and the model runs in each."""
    observer, rng, frames = FaceObserver(Config(), models), np.random.default_rng(0), Counter()
    real_run = TfliteModel.run

    def counted_run(*arguments):
        frames["runs"] += 1
        return real_run(*arguments)

    def watch(pictures):
        seen, runs = [], []
        for picture in pictures:
            frames["runs"], frames["seen"] = 0, frames["seen"] + 1
            noisy = cv2.add(picture, rng.integers(0, 3, picture.shape, np.uint8))
            seen.append(observer.observe(noisy, frames["seen"] / FPS))
            runs.append(frames["runs"])
        return seen, runs

    monkeypatch.setattr(TfliteModel, "run", counted_run)
    return watch


def test_a_still_driver_needs_few_runs_and_never_two_in_a_frame(watch, portrait):
    picture = cabin(portrait, (320, 1.5))
    watch([picture] * FPS)
    seen, runs = watch([picture] * 6 * FPS)
    assert all(o.left_eye_ratio and o.right_eye_ratio for o in seen)
    assert max(runs) == 1
    assert 6 <= sum(runs) <= 10


def test_an_empty_seat_is_searched_seldom_until_someone_comes(watch, portrait):
    watch([cabin(portrait)] * 3 * FPS)
    assert 4 <= sum(watch([cabin(portrait)] * 4 * FPS)[1]) <= 8
    seen, _ = watch([cabin(portrait, (320, 1.5))] * (FPS // 3))
    assert seen[-1].sight is Sight.FACE


def test_passing_light_on_an_empty_seat_does_not_keep_up_the_search(watch, portrait):
    flicker = [cabin(portrait) // (1 + n // 5 % 2) for n in range(6 * FPS)]
    watch(flicker)
    assert sum(watch(flicker)[1]) <= 10
    assert watch([cabin(portrait, (320, 1.5))] * 2 * FPS)[0][-1].sight is Sight.FACE


def test_a_face_that_goes_is_missed_in_that_very_frame(watch, portrait):
    watch([cabin(portrait, (320, 1.5))] * 40)
    assert watch([cabin(portrait)])[0][0].sight is Sight.NO_FACE


def test_the_place_follows_a_moving_head_between_runs_of_the_mesh(watch, portrait):
    places_px = [round(320 + 20 * np.sin(n / 12)) for n in range(90)]
    seen, _ = watch([cabin(portrait, (x, 1.5)) for x in places_px])
    assert np.ptp(np.subtract([o.face_x_px for o in seen], places_px)) < 0.5
