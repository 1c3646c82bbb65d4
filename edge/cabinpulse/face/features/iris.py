"""Where the iris sits between the corners of the eye."""

import cv2
import numpy as np

from cabinpulse.core.arrays import Floats, Image

_AHEAD_OFFSET = -0.088  # the mean of 102 portraits: the pink inner corner moves it outward


def iris_offset(picture: Image, outline: Floats) -> float | None:
    """The middle of what is dark between the lids, in eye widths towards the picture's right."""
    mask = np.zeros(picture.shape[:2], np.uint8)
    cv2.fillPoly(mask, [np.rint(8 * (outline - 0.5)).astype(np.int32)], (1,), shift=3)
    rows, columns = np.nonzero(mask)
    if not len(rows):
        return None
    levels = picture[rows, columns, 0].astype(np.float32)  # in red, a blue iris is dark too
    darkness = np.maximum(np.sort(levels)[len(levels) // 2] - levels, 0) ** 2
    if not darkness.any():
        return None
    left_x, right_x = outline[:, 0].min(), outline[:, 0].max()
    iris_x = darkness @ columns / darkness.sum() + 0.5
    return float((iris_x - (left_x + right_x) / 2) / (right_x - left_x)) - _AHEAD_OFFSET
