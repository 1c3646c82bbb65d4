"""A camera mounted any way round, and a picture with more than one seat."""

import cv2
import numpy as np
import pytest

from cabinpulse import load_config
from cabinpulse.face.observer import FaceObserver
from cabinpulse.observation import Sight
from tests.support.commands import rates
from tests.support.drives import cabin, draw, watch


@pytest.fixture
def observer(models):
    def observer(*overrides):
        face, frames = FaceObserver(load_config(overrides=overrides), models), iter(range(10_000))
        return lambda image, count=6: [face.observe(image, next(frames) / 10) for _ in range(count)]

    return observer


@pytest.mark.parametrize("turns", [1, 2, 3])
@pytest.mark.parametrize("mirror", [False, True])
def test_rotation_and_mirroring_undo_the_mounting(observer, portrait, turns, mirror):
    mounted = np.rot90(portrait[:, ::-1] if mirror else portrait, turns)
    see = observer(f"camera.rotate_deg={90 * turns}", f"camera.mirror={mirror}")
    assert see(mounted) == observer()(portrait)


def test_only_a_face_in_the_seats_area_is_the_driver(observer, portrait):
    see = observer("seat.left_percent=55")
    assert {o.sight for o in see(cabin(portrait, (160, 1.6)), 60)} == {Sight.NO_FACE}
    assert see(cabin(portrait, (160, 1.6), (480, 1.0)))[-1].face_x_px == pytest.approx(480, abs=20)


def test_a_driver_may_lean_out_of_the_area_but_not_change_seats(observer, portrait):
    see = observer("seat.left_percent=55")
    sights = {x: see(cabin(portrait, (x, 1.0)), 1)[0].sight for x in range(420, 190, -5)}
    assert (sights[320], sights[200]) == (Sight.FACE, Sight.NO_FACE)


def test_a_tinted_infrared_picture_gives_a_pulse_as_monochrome():
    tint = np.diag([1.0, 0.75, 0.95])
    images = [
        cv2.transform(image, tint) for image in draw(16, infrared=True, pulse_depth_percent=2)
    ]
    found = rates(watch(images, overrides=["camera.monochrome=true"]), from_t=14)
    assert found == pytest.approx([72] * 3, abs=2)
