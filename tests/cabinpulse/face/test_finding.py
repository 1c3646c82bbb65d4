"""Which face in the picture is the driver's. The frames are 0.1 s apart."""

import cv2
import pytest

from tests.support.drives import Camera, cabin, with_noise


@pytest.fixture
def hold():
    camera = Camera()
    return lambda image, frames: camera.film(with_noise([image] * frames))


def sights(observations):
    return {o.sight.value for o in observations}


def places_px(observations):
    return {o.face_x_px and 20 * round(o.face_x_px / 20) for o in observations}


def test_a_larger_passenger_does_not_take_the_drivers_place(hold, portrait):
    driver, passenger = (160, 1.2), (460, 1.7)
    assert places_px(hold(cabin(portrait, driver), 40)) == {160}
    assert places_px(hold(cabin(portrait, driver, passenger), 25)) == {160}
    assert sights(hold(cabin(portrait, passenger), 100)[1:]) == {"no_face"}
    assert places_px(hold(cabin(portrait, driver, passenger), 5)[-1:]) == {160}


def test_a_lone_face_is_followed_in_the_end_and_gives_way_when_the_driver_is_back(hold, portrait):
    driver, passenger = (160, 1.2), (460, 1.3)
    hold(cabin(portrait, driver), 50), hold(cabin(portrait, driver, passenger), 30)
    assert places_px(hold(cabin(portrait, passenger), 200)[170:]) == {460}
    assert places_px(hold(cabin(portrait, driver, passenger), 15)[10:]) == {160}


def test_a_passenger_who_was_seen_first_gives_way_to_the_nearer_driver(hold, portrait):
    driver, passenger = (460, 1.6), (160, 1.2)
    hold(cabin(portrait, passenger), 20)
    assert places_px(hold(cabin(portrait, driver, passenger), 30)[6:]) == {460}
    assert places_px(hold(cabin(portrait, driver), 20)) == {460}


def test_two_faces_that_could_each_be_the_driver_are_not_judged(hold, portrait, caplog):
    both = cabin(portrait, (160, 1.4), (460, 1.45))
    assert sights(hold(both, 60)[3:]) == {"two_faces"}
    assert [record.message.count("seat.*") for record in caplog.records] == [1]
    assert places_px(hold(cabin(portrait, (160, 1.4)), 70)[60:]) == {160}
    assert places_px(Camera("seat.left_percent=55").hold(both, 30)[3:]) == {460}


def test_a_driver_who_comes_back_elsewhere_is_found(hold, portrait):
    hold(cabin(portrait, (160, 1.2)), 50)
    assert hold(cabin(portrait), 5)[-1].sight.value == "no_face"
    assert places_px(hold(cabin(portrait, (460, 1.2)), 60)[-1:]) == {460}


def test_a_face_that_shrinks_out_of_sight_is_still_the_drivers(hold, portrait):
    hold(cabin(portrait, (320, 2.0)), 50), hold(cabin(portrait) // 50, 15)
    assert sights(hold(cabin(portrait, (320, 1.0)), 10)[5:]) == {"face"}


def test_a_stream_that_halves_its_size_keeps_its_driver(hold, portrait):
    hold(cabin(portrait, (480, 1.6)), 50)
    halved = cv2.resize(cabin(portrait, (480, 1.6), (240, 1.7)), (320, 240))
    assert places_px(hold(halved, 20)[5:]) == {240}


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
    path_px = range(420, 190, -5)
    seen = Camera("seat.left_percent=55").film(cabin(portrait, (x, 1.0)) for x in path_px)
    assert [seen[path_px.index(x)].sight.value for x in (320, 200)] == ["face", "no_face"]
