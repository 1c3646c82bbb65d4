"""The space-time map: each frame as one column."""

import cv2
import numpy as np

from cabinpulse.core.arrays import Floats, Image

MAX_COLUMNS = 4096  # then neighbours are averaged, so that any length fits


class SpaceTimeMap:
    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._frames_each, self._frames_in_last = 1, 1

    def add(self, image: Image) -> None:
        column = np.asarray(cv2.reduce(image, 1, cv2.REDUCE_AVG, dtype=cv2.CV_32F), np.float32)
        if self._frames_in_last < self._frames_each:
            self._frames_in_last += 1
            self._columns[-1] += (column - self._columns[-1]) / self._frames_in_last
            return
        if len(self._columns) == MAX_COLUMNS:
            pairs = zip(self._columns[::2], self._columns[1::2], strict=True)
            self._columns = [(one + other) / 2 for one, other in pairs]
            self._frames_each *= 2
        self._columns.append(column)
        self._frames_in_last = 1

    def picture(self) -> Image:
        return np.rint(np.hstack(self._columns)).astype(np.uint8)
