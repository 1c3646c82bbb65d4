"""The heads of Attention Mesh (Grishchenko et al. 2020): the exact outline of an eye or the lips.

Each looks through a window on the features that the mesh's first layers, the stem, make of the
face. A feature depends on only a few pixels, so the stem can also run on one eye alone, and an eye
is then read at a sixth of the mesh's cost.
"""

import math
from typing import NamedTuple

import numpy as np

from cabinpulse.core.arrays import Floats, Image
from cabinpulse.face.geometry import Square, chained, crop, direction_rad, inverse, mapped
from cabinpulse.face.networks.brightening import brightened
from cabinpulse.face.networks.tflite_model import TfliteModel
from cabinpulse.face.upright_view import UprightView

FACE_PX = 128  # the face's side in the crops on which the model was trained
STEM_ROWS_PX, STEM_COLUMNS_PX = 72, 80
_WINDOW_CELLS, _MARGIN, _CELL_PX = 16, 1.5, 4


class Features(NamedTuple):
    values: Image  # by row, column and channel
    to_picture: Floats  # from the pixels of the crop that they were made of


class Part(NamedTuple):
    """By its points of the mesh."""

    corners: list[int]  # from the picture's left to its right
    outline: list[int]  # the outermost of those that its head refines

    @property
    def points(self) -> list[int]:
        return self.corners + self.outline

    def window(self, points: Floats) -> Floats:
        """The 2x3 map from the cells that the head sees to the picture, given its `points`."""
        roll_rad = direction_rad(*points[:2].tolist())
        cos, sin = math.cos(roll_rad), math.sin(roll_rad)
        upright = np.dot([[cos, sin], [-sin, cos]], points[:, :2].T).tolist()
        (width, x), (height, y) = ((max(v) - min(v), (max(v) + min(v)) / 2) for v in upright)
        across, down = _MARGIN * width / _WINDOW_CELLS, _MARGIN * height / _WINDOW_CELLS
        x, y = x - across * (_WINDOW_CELLS - 1) / 2, y - down * (_WINDOW_CELLS - 1) / 2
        return np.array(
            [
                [cos * across, -sin * down, cos * x - sin * y],
                [sin * across, cos * down, sin * x + cos * y],
            ]
        )


LEFT_EYE = Part(
    [33, 133], [35, 143, 111, 117, 118, 119, 120, 121, 128, 245, 156, 70, 63, 105, 66, 107, 55, 193]
)
RIGHT_EYE = Part(
    [362, 263],
    [265, 372, 340, 346, 347, 348, 349, 350, 357, 465, 383, 300, 293, 334, 296, 336, 285, 417],
)
LIPS = Part([61, 291], [146, 91, 181, 84, 17, 314, 405, 321, 375, 185, 39, 37, 0, 267, 269, 409])


class Stem:
    def __init__(self, model: bytes) -> None:
        self._model = TfliteModel(model)

    def features(self, view: UprightView, face: Square, window: Floats) -> Features:
        """Those round an eye's window, at the scale at which the mesh would see `face`."""
        to_picture = face.to_picture(FACE_PX)
        middle = window.dot([(_WINDOW_CELLS - 1) / 2] * 2 + [1])
        half_px = (STEM_COLUMNS_PX - 1) / 2, (STEM_ROWS_PX - 1) / 2
        to_picture[:, 2] = middle - to_picture[:, :2].dot(half_px)
        picture = brightened(view.crop(to_picture, STEM_COLUMNS_PX, STEM_ROWS_PX))
        return Features(self._model.run(picture, 1 / 255)[0][0], to_picture)


class AttentionHead:
    def __init__(self, model: bytes) -> None:
        self._model = TfliteModel(model)

    def points(self, features: Features, window: Floats) -> Floats:
        """In the picture's pixels: 80 of the lips, or 71 round an eye and then 5 of its iris."""
        to_cells = chained(inverse(features.to_picture), window)
        to_cells[:, 2] -= (_CELL_PX - 1) / 2
        outputs = self._model.run(crop(features.values, to_cells / _CELL_PX, _WINDOW_CELLS))
        points_px = np.concatenate(outputs, axis=None).reshape(-1, 2)
        return mapped(window, points_px / _CELL_PX - 0.5)  # it counts from a cell's edge
