"""The detector and the mesh were trained on well-lit pictures, and lose a face in a dim one."""

import cv2

from cabinpulse.core.arrays import Image

_DIM_LEVEL, _MAX_GAIN = 100.0, 10.0


def brightened(picture: Image) -> Image:
    """By the level of its middle, where the face is."""
    margin_px = len(picture) // 4
    level = cv2.mean(picture[margin_px:-margin_px:4, margin_px:-margin_px])[1]
    gain = min(_DIM_LEVEL / (level + 1), _MAX_GAIN)
    return cv2.convertScaleAbs(picture, alpha=gain) if gain > 1 else picture
