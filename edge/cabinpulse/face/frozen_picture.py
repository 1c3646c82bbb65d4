"""Notices a frozen picture, also behind an encoder whose noise keeps changing it a little.

A living face moves, and even a photograph shows the sensor's noise. A frozen face does neither.
"""

import cv2
import numpy as np

from cabinpulse.core.arrays import Floats, Image
from cabinpulse.face.geometry import Square
from cabinpulse.face.upright_view import UprightView

_PERIOD_S, _FROZEN_S = 0.19, 7.0  # a sleeper is called unresponsive before that
_SAMPLES_PX, _CELLS = 64, (8, 8)
_MOVED_SHARE = 0.06  # of the face's contrast, in any cell
_REPEAT_LEVELS, _REPEATED_SHARE = 0.1, 0.15  # of the samples: key frames part the others


class FrozenPicture:
    """For one face."""

    _to_picture: Floats
    _last: Image
    _cells: Image
    _moved_t: float
    _sampled_t: float
    _repeated_share: float

    def __init__(self, view: UprightView, face: Square, t: float) -> None:
        self._start(view, face, t)

    def is_frozen(self, view: UprightView, face: Square, t: float) -> bool:
        if t - self._sampled_t >= _PERIOD_S:
            levels = self._levels(view)
            if cv2.norm(_cells_of(levels), self._cells, cv2.NORM_INF) > self._moved_levels:
                self._start(view, face, t)
            else:
                is_repeat = cv2.norm(levels, self._last, cv2.NORM_L1) < _REPEAT_LEVELS * levels.size
                share = min((t - self._sampled_t) / _FROZEN_S, 1)
                self._repeated_share += share * (is_repeat - self._repeated_share)
                self._last, self._sampled_t = levels, t
        return t - self._moved_t > _FROZEN_S and self._repeated_share > _REPEATED_SHARE

    def _start(self, view: UprightView, face: Square, t: float) -> None:
        self._to_picture = face.to_picture(_SAMPLES_PX)
        self._last = self._levels(view)
        self._cells = _cells_of(self._last)
        self._moved_levels = _MOVED_SHARE * cv2.meanStdDev(self._last)[1].item()
        self._moved_t = self._sampled_t = t
        self._repeated_share = 0.0

    def _levels(self, view: UprightView) -> Image:
        return cv2.extractChannel(view.crop(self._to_picture, _SAMPLES_PX), 1)


def _cells_of(levels: Image) -> Image:
    return cv2.resize(levels.astype(np.float32), _CELLS, interpolation=cv2.INTER_AREA)
