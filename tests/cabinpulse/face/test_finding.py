"""Which face in the picture is the driver's. The frames are 0.1 s apart."""

import cv2
import pytest

from tests.support.drives import Camera, cabin


@pytest.fixture
def hold():
    return Camera().hold


def sights(observations):
    return {o.sight.value for o in observations}


def test_a_larger_passenger_never_takes_the_drivers_place(hold, portrait):
    driver, passenger = (160, 1.2), (460, 1.7)
    together = hold(cabin(portrait, driver), 5) + hold(cabin(portrait, driver, passenger), 25)
    assert [o.face_x_px for o in together] == pytest.approx([160] * 30, abs=15)
    assert sights(hold(cabin(portrait, passenger), 60)[1:]) == {"no_face"}
    back = hold(cabin(portrait, driver, passenger), 5)[-1]
    assert back.face_x_px == pytest.approx(160, abs=15)


def test_a_driver_who_comes_back_elsewhere_is_found(hold, portrait):
    hold(cabin(portrait, (160, 1.2)), 5)
    assert hold(cabin(portrait), 5)[-1].sight.value == "no_face"
    assert hold(cabin(portrait, (460, 1.2)), 35)[-1].face_x_px == pytest.approx(460, abs=15)


def test_a_small_face_is_found(hold, portrait):
    assert hold(cabin(portrait, (320, 0.5)), 20)[-1].face_width_px == pytest.approx(41, abs=5)


def test_a_rolled_camera_still_gives_a_face(hold, portrait):
    rolled = cv2.warpAffine(portrait, cv2.getRotationMatrix2D((160, 110), 30, 1), (320, 240))
    assert hold(rolled, 3)[-1].face_width_px == pytest.approx(83, abs=8)


def test_a_rear_passenger_who_shows_as_the_driver_ducks_is_not_taken(hold, portrait):
    hold(cabin(portrait, (180, 1.6)), 60)
    assert sights(hold(cabin(portrait, (480, 0.9)), 100)[1:]) == {"no_face"}


def test_a_small_face_gives_way_to_the_driver(hold, portrait):
    small, driver = (100, 0.7), (400, 1.8)
    assert hold(cabin(portrait, small), 40)[-1].face_x_px == pytest.approx(100, abs=15)
    assert hold(cabin(portrait, small, driver), 15)[-1].face_x_px == pytest.approx(400, abs=15)


def test_a_face_in_a_twentieth_of_the_light_is_followed(hold, portrait):
    assert sights(hold(cabin(portrait, (320, 1.5)) // 20, 20)[5:]) == {"face"}


def test_only_a_face_in_the_seats_area_is_the_driver(portrait):
    hold = Camera("seat.left_percent=55").hold
    assert sights(hold(cabin(portrait, (160, 1.6)), 60)) == {"no_face"}
    assert hold(cabin(portrait, (160, 1.6), (480, 1.0)))[-1].face_x_px == pytest.approx(480, abs=20)


def test_a_driver_may_lean_out_of_the_area_but_not_change_seats(portrait):
    places_px = range(420, 190, -5)
    seen = Camera("seat.left_percent=55").film(cabin(portrait, (x, 1.0)) for x in places_px)
    assert [seen[places_px.index(x)].sight.value for x in (320, 200)] == ["face", "no_face"]
