import cv2
import numpy as np
import pytest

from cabinpulse import Config
from cabinpulse.face.observer import FaceObserver
from cabinpulse.observation import SKIN_REGIONS, Sight
from tests.support.drives import cabin


@pytest.fixture
def watch(models):
    observer, frames = FaceObserver(Config(), models), iter(range(10_000))
    return lambda image, count=1: [observer.observe(image, next(frames) / 10) for _ in range(count)]


def test_each_region_is_skin_with_red_in_its_place(watch, portrait):
    (seen,) = watch(portrait)
    assert tuple(seen.skin) == SKIN_REGIONS
    assert all(red > green > blue > 50 for red, green, blue in seen.skin.values())


def test_a_larger_passenger_never_takes_the_drivers_place(watch, portrait):
    driver, passenger = (160, 1.2), (460, 1.7)
    together = watch(cabin(portrait, driver), 5) + watch(cabin(portrait, driver, passenger), 25)
    assert [o.face_x_px for o in together] == pytest.approx([160] * 30, abs=15)
    assert {o.sight for o in watch(cabin(portrait, passenger), 60)[1:]} == {Sight.NO_FACE}
    back = watch(cabin(portrait, driver, passenger), 5)[-1]
    assert back.face_x_px == pytest.approx(160, abs=15)


def test_a_driver_who_comes_back_elsewhere_is_found(watch, portrait):
    watch(cabin(portrait, (160, 1.2)), 5)
    assert watch(cabin(portrait), 5)[-1].sight is Sight.NO_FACE
    assert watch(cabin(portrait, (460, 1.2)), 35)[-1].face_x_px == pytest.approx(460, abs=15)


def test_a_small_face_is_found(watch, portrait):
    assert watch(cabin(portrait, (320, 0.5)), 20)[-1].face_width_px == pytest.approx(41, abs=5)


def test_a_rolled_camera_still_gives_a_face(watch, portrait):
    rolled = cv2.warpAffine(portrait, cv2.getRotationMatrix2D((160, 110), 30, 1), (320, 240))
    assert watch(rolled, 3)[-1].face_width_px == pytest.approx(83, abs=8)


def test_regions_stay_on_the_skin_when_the_picture_shakes(watch, portrait):
    large = cv2.resize(portrait, (640, 480), interpolation=cv2.INTER_CUBIC)
    greens = []
    for shift in 3 * np.sin(np.arange(40) / 2):
        (seen,) = watch(cv2.warpAffine(large, np.array([[1, 0, shift], [0, 1, shift]]), (640, 480)))
        greens.append([green for _, green, _ in seen.skin.values()])
    assert (np.std(greens, axis=0) / np.mean(greens, axis=0)).max() < 0.001
