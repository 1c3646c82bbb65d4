"""Hides the step in a measurement when the place where it is taken changes."""

import math
from collections.abc import Iterable

from cabinpulse.core.arrays import Floats
from cabinpulse.core.observation import Colour

_FADE_S = 10.0


class OffsetCorrection:
    """Hides the step, then fades the correction out far below the pulse band."""

    def __init__(self) -> None:
        self._offset: Floats | None = None
        self._last_t = 0.0

    def corrected(self, values: Floats, t: float) -> Floats:
        if self._offset is not None:
            self._offset *= math.exp((self._last_t - t) / _FADE_S)
            values = values + self._offset
        self._last_t = t
        return values

    def hide(self, old: Floats, new: Floats) -> None:
        self._offset = old - new


def as_colours(names: Iterable[str], levels: Floats) -> dict[str, Colour]:
    """Rounded far below the noise, so that a recording is short and still replays exactly."""
    rows = levels.clip(0, 255).round(4).tolist()
    return {name: (r, g, b) for name, (r, g, b) in zip(names, rows, strict=True)}
