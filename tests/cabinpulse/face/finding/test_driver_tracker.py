import cv2
import pytest

from cabinpulse.core.observation import Sight
from tests.support.drives import cabin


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


def test_a_rear_passenger_who_shows_as_the_driver_ducks_is_not_taken(watch, portrait):
    watch(cabin(portrait, (180, 1.6)), 60)
    assert {o.sight for o in watch(cabin(portrait, (480, 0.9)), 100)[1:]} == {Sight.NO_FACE}


def test_a_small_face_gives_way_to_the_driver(watch, portrait):
    small, driver = (100, 0.7), (400, 1.8)
    assert watch(cabin(portrait, small), 40)[-1].face_x_px == pytest.approx(100, abs=15)
    assert watch(cabin(portrait, small, driver), 15)[-1].face_x_px == pytest.approx(400, abs=15)


def test_a_face_in_a_twentieth_of_the_light_is_followed(watch, portrait):
    assert {o.sight for o in watch(cabin(portrait, (320, 1.5)) // 20, 20)[5:]} == {Sight.FACE}
