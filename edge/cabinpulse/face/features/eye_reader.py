"""Measures one eye in one picture.

The face mesh hardly moves its lids: it gives a shut eye up to 70% of an open one's height.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import cv2

from cabinpulse.core.arrays import Floats
from cabinpulse.core.maths import logistic
from cabinpulse.face.features.iris import iris_offset
from cabinpulse.face.features.windows import eye_window, grey_crop
from cabinpulse.face.networks.eye_model import INPUT_PX, EyeModel
from cabinpulse.face.networks.small_network import SmallNetwork
from cabinpulse.face.upright_view import UprightView

_MODEL_WINDOW_WIDTHS = 2.3


class EyeReading(NamedTuple):
    """The fields of Observation, for one eye."""

    ratio: float
    lid_closure: float
    lid_sag: float
    iris_offset: float | None


def narrowing_of(corners: Floats) -> float:
    """A turn makes the eye narrower in the picture, but no less high."""
    left, right = corners.tolist()
    return math.dist(left[:2], right[:2]) / math.dist(left, right)


class EyeReader:
    """The networks know only the eye on the picture's left, so the other is `mirrored` for them."""

    def __init__(self, model: EyeModel) -> None:
        self._model, self._cover = model, SmallNetwork("eye_cover")

    def cover(self, view: UprightView, corners: Floats, mirrored: bool) -> tuple[float, float]:
        """The log-odds that the eye is covered, and its `lid_closure` if it is not."""
        grey = grey_crop(view, eye_window(corners))
        covered, closure = self._cover.run(cv2.flip(grey, 1) if mirrored else grey)
        return covered, logistic(closure)

    def read(
        self, view: UprightView, corners: Floats, mirrored: bool, lid_closure: float
    ) -> EyeReading:
        width_px = math.dist(*corners[:, :2])
        window = replace(eye_window(corners), side_px=_MODEL_WINDOW_WIDTHS * width_px)
        picture = view.crop(window.to_picture(INPUT_PX), INPUT_PX)
        picture = cv2.flip(picture, 1) if mirrored else picture
        lids = self._model.lids(picture)
        offset = iris_offset(picture, lids.points)
        narrowing = narrowing_of(corners)
        return EyeReading(
            lids.height * narrowing,
            lid_closure,
            lids.sag * narrowing,
            -offset if offset and mirrored else offset,
        )
