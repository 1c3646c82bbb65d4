"""How turning and speaking change the light that the skin sends to the camera."""

import cv2
import numpy as np

from cabinlab.simulator.behaviour import GRIMACES, Posture
from cabinlab.simulator.portrait import Portrait
from cabinpulse.core.arrays import Image

_CELLS = 5  # across the face, and down it
# As shares of the skin's level, for a full turn or a wide jaw. They are set so that the skin's
# colours vary as much as those of real drivers who talk and look round.
_TURN_SIDE, _TURN_CELL, _JAW_CELL, _GRIMACE_CELL = 0.14, 0.09, 0.08, 0.006
_TINT = 0.2  # gloss is white and shade has the cabin's colour, so no change is quite neutral


class Shading:
    """Each part of the face has its own answer to each movement, and none is a straight line."""

    def __init__(self, portrait: Portrait, rng: np.random.Generator) -> None:
        face, (height_px, width_px) = portrait.face, portrait.head.shape
        self._box = tuple(
            slice(
                max(round(middle - 0.6 * face.side_px), 0),
                min(round(middle + 0.6 * face.side_px), size),
            )
            for middle, size in ((face.y_px, height_px), (face.x_px, width_px))
        )
        self._head = portrait.head[self._box][..., None].astype(np.float32)
        sizes = np.array([_TURN_CELL, _TURN_CELL, _JAW_CELL, *[_GRIMACE_CELL] * GRIMACES])
        cells = rng.normal(size=(len(sizes), _CELLS, _CELLS)) + rng.normal(size=(len(sizes), 1, 1))
        cells *= sizes[:, None, None]
        cells[0] += _TURN_SIDE * np.linspace(-2, 2, _CELLS)
        cells[2:] *= np.linspace(0.4, 1.6, _CELLS)[:, None]  # speech moves the brow least
        tints = rng.normal(size=(len(sizes), 1, 1, 3)) + rng.normal(size=(*cells.shape, 3))
        self._answers = (cells[..., None] * (1 + _TINT * tints)).reshape(len(sizes), -1)

    def apply(self, picture: Image, posture: Posture) -> None:
        moves = np.array([posture.turn, posture.turn**2, posture.jaw_open, *posture.grimaces])
        if moves.any():
            grid = (moves @ self._answers).reshape(_CELLS, _CELLS, 3).astype(np.float32)
            picture[self._box] *= 1 + self._head * cv2.resize(grid, self._head.shape[1::-1])
