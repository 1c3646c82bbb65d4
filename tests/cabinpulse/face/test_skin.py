"""The colours that are read from the skin, and the frames that they are read from."""

import cv2
import numpy as np
import pytest

from tests.support.drives import Camera


def test_each_region_is_skin_with_red_in_its_place(portrait):
    (seen,) = Camera().film([portrait])
    assert list(seen.skin) == ["forehead", "left_cheek", "right_cheek", "nose"]
    assert all(red > green > blue > 50 for red, green, blue in seen.skin.values())


def test_regions_stay_on_the_skin_when_the_picture_shakes(portrait):
    large = cv2.resize(portrait, (640, 480), interpolation=cv2.INTER_CUBIC)
    shifts = (np.array([[1, 0, px], [0, 1, px]]) for px in 3 * np.sin(np.arange(40) / 2))
    seen = Camera().film(cv2.warpAffine(large, shift, (640, 480)) for shift in shifts)
    greens = [[green for _, green, _ in o.skin.values()] for o in seen]
    assert (np.std(greens, axis=0) / np.mean(greens, axis=0)).max() < 0.001


def levels_seen(levels):
    pictures = (np.full((48, 64, 3), level, np.uint8) for level in levels)
    return [o.scene_level for o in Camera().film(pictures)]


@pytest.mark.parametrize("lost", [[], [120], [5]], ids=["none", "an unlit one", "a lit one"])
def test_an_emitters_unlit_frames_are_passed_over_even_when_one_frame_is_lost(lost):
    assert set(levels_seen([120, 5] * 5 + lost + [120, 5] * 5)[7:]) == {120}


def test_darkness_that_lasts_is_soon_shown():
    assert set(levels_seen([120, 5] * 5 + [5] * 10)[12:]) == {5}


def test_flashes_and_steps_hide_no_frame():
    levels = [120, 120, 5, 5] * 10 + [120, 5, 120, 5, 5, 5]
    assert levels_seen(levels) == levels
