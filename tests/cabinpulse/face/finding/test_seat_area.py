"""A picture with more than one seat."""

import pytest

from cabinpulse.core.observation import Sight
from tests.support.drives import cabin


def test_only_a_face_in_the_seats_area_is_the_driver(observer, portrait):
    see = observer("seat.left_percent=55")
    assert {o.sight for o in see(cabin(portrait, (160, 1.6)), 60)} == {Sight.NO_FACE}
    assert see(cabin(portrait, (160, 1.6), (480, 1.0)))[-1].face_x_px == pytest.approx(480, abs=20)


def test_a_driver_may_lean_out_of_the_area_but_not_change_seats(observer, portrait):
    see = observer("seat.left_percent=55")
    sights = {x: see(cabin(portrait, (x, 1.0)), 1)[0].sight for x in range(420, 190, -5)}
    assert (sights[320], sights[200]) == (Sight.FACE, Sight.NO_FACE)
