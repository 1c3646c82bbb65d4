"""The detector and the mesh were trained on well-lit pictures, and lose a face in a dim one."""

import cv2

from cabinpulse.core.arrays import Image

_DIM_LEVEL, _WANTED_LEVEL, _MAX_GAIN = 60.0, 100.0, 10.0
_GAIN_PER_LEVEL = 0.1  # it sets in gradually, since a step would jolt the landmarks


def brightened(picture: Image) -> Image:
    """By the level of its middle, where the face is."""
    margin_px = len(picture) // 4
    level = cv2.mean(picture[margin_px:-margin_px:4, margin_px:-margin_px])[1]
    gain = min(1 + _GAIN_PER_LEVEL * (_DIM_LEVEL - level), _WANTED_LEVEL / (level + 1), _MAX_GAIN)
    return cv2.convertScaleAbs(picture, alpha=gain) if gain > 1 else picture
