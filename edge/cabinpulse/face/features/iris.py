"""Where the dark of the eye lies. The mesh's own iris errs towards the middle in a dark eye."""

import cv2
import numpy as np

from cabinpulse.core.arrays import Floats, Image


def dark_middle_px(grey: Image, lids: Floats) -> float | None:
    """The column of the middle of what is dark within this outline."""
    mask = np.zeros(grey.shape, np.uint8)
    cv2.fillPoly(mask, [np.rint(8 * lids).astype(np.int32)], (1,), shift=3)
    rows, columns = np.nonzero(mask)
    if not len(rows):
        return None
    levels = grey[rows, columns].astype(np.float32)
    darkness = np.maximum(np.sort(levels)[len(levels) // 2] - levels, 0) ** 2
    return float(darkness @ columns / darkness.sum()) if darkness.any() else None
