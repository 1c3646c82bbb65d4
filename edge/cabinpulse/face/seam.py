"""Joins measurements across a change of the place where they are taken."""

import math

from cabinpulse.arrays import Floats

_FADE_S = 10.0


class Seam:
    """Hides the step, then fades the correction out far below the pulse band."""

    def __init__(self) -> None:
        self._offset: Floats | float = 0.0
        self._last_t = 0.0

    def joined(self, values: Floats, t: float) -> Floats:
        self._offset = self._offset * math.exp((self._last_t - t) / _FADE_S)
        self._last_t = t
        return values + self._offset

    def hide(self, old: Floats, new: Floats) -> None:
        self._offset = old - new
