"""Whether any part of the picture has changed, as it must if someone comes."""

import cv2
import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.face.upright_view import UprightView

_SAMPLES, _CELLS = (96, 72), (24, 18)
_CHANGE_SHARE = 0.15  # of a cell's level; noise stays far under it
_DARK_LEVELS = 16


class ChangeDetector:
    def __init__(self) -> None:
        self._cells: Floats | None = None

    def has_changed(self, view: UprightView) -> bool:
        """Against the last picture for which this was True."""
        green = cv2.extractChannel(view.thumbnail(_SAMPLES), 1)
        small = cv2.resize(green, _CELLS, interpolation=cv2.INTER_AREA)
        cells = np.log(small + np.float32(_DARK_LEVELS))
        changed = self._cells is None or cv2.norm(cells, self._cells, cv2.NORM_INF) > _CHANGE_SHARE
        if changed:
            self._cells = cells
        return changed
