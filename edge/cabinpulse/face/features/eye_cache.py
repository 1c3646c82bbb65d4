"""How an eye looked when it was measured, so that the same look need not be measured again."""

import math

import cv2
import numpy as np

from cabinpulse.core.arrays import Floats, Image
from cabinpulse.face.features.eye_reader import EyeReading

_CELLS = (8, 5)
_SAME_CORRELATION = 0.99
_KEPT_LOOKS = 16  # the gaze keeps returning to a few places
_KEPT_S = 20.0


def look_of(opening: Image) -> Floats:
    """A thumbnail, free of brightness and contrast."""
    small = cv2.resize(opening, _CELLS, interpolation=cv2.INTER_AREA).ravel()
    look = small - cv2.mean(small)[0]
    return np.asarray(look / (math.sqrt(look @ look) + 1e-9))


def are_alike(look: Floats, other: Floats) -> bool:
    return bool(look @ other > _SAME_CORRELATION)


class OpenEyeCache:
    def __init__(self) -> None:
        self._looks = np.zeros((_KEPT_LOOKS, math.prod(_CELLS)))
        self._readings: list[EyeReading | None] = [None] * _KEPT_LOOKS
        self._times = np.full(_KEPT_LOOKS, -np.inf)

    def add(self, look: Floats, reading: EyeReading, t: float) -> None:
        oldest = self._times.argmin()
        self._looks[oldest], self._readings[oldest], self._times[oldest] = look, reading, t

    def reading_of(self, look: Floats, t: float) -> EyeReading | None:
        likeness = self._looks @ look * (self._times > t - _KEPT_S)
        best = likeness.argmax()
        return self._readings[best] if likeness[best] > _SAME_CORRELATION else None
