"""How a part of the face looked, so that it is measured again only when it has changed."""

import math

import numpy as np

from cabinpulse.core.arrays import Floats, Integers
from cabinpulse.face.skin.alignment import GRID_PX, PATCH_PX

_GRID = np.arange(GRID_PX**2).reshape(GRID_PX, GRID_PX)


def grid_pixels(left: float, top: float, right: float, bottom: float) -> Integers:
    """Those of the texture that lie in a box on the patch."""
    first_x, first_y, last_x, last_y = (
        min(max(int(px * GRID_PX / PATCH_PX), 0), GRID_PX - 1) for px in (left, top, right, bottom)
    )
    return _GRID[first_y : last_y + 1, first_x : last_x + 1].ravel()


class PatchCorrelation:
    def __init__(self, pixels: Integers, texture: Floats) -> None:
        self._pixels = pixels
        self.renew(texture)

    def renew(self, texture: Floats) -> None:
        self._then = then = texture.take(self._pixels)
        self._power = float(then.dot(then))

    def correlation(self, texture: Floats) -> float:
        """The correlation with the texture as it was."""
        now = texture.take(self._pixels)
        return float(now.dot(self._then)) / (math.sqrt(float(now.dot(now)) * self._power) + 1e-12)
