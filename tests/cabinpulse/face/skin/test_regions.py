import cv2
import numpy as np

from cabinpulse.core.observation import SKIN_REGIONS


def test_each_region_is_skin_with_red_in_its_place(watch, portrait):
    (seen,) = watch(portrait)
    assert tuple(seen.skin) == SKIN_REGIONS
    assert all(red > green > blue > 50 for red, green, blue in seen.skin.values())


def test_regions_stay_on_the_skin_when_the_picture_shakes(watch, portrait):
    large = cv2.resize(portrait, (640, 480), interpolation=cv2.INTER_CUBIC)
    greens = []
    for shift in 3 * np.sin(np.arange(40) / 2):
        (seen,) = watch(cv2.warpAffine(large, np.array([[1, 0, shift], [0, 1, shift]]), (640, 480)))
        greens.append([green for _, green, _ in seen.skin.values()])
    assert (np.std(greens, axis=0) / np.mean(greens, axis=0)).max() < 0.001
