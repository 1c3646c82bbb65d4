"""Where the small networks look. The recipe that trains them cuts the same windows."""

import math

import cv2

from cabinpulse.core.arrays import Floats, Image
from cabinpulse.face.geometry import Square, direction_rad
from cabinpulse.face.networks.attention_heads import LEFT_EYE, RIGHT_EYE
from cabinpulse.face.upright_view import UprightView

EYE_WINDOW_WIDTHS = 3.0  # enough to take in the rim of a lens
MOUTH_WINDOW_SPANS = 1.2  # of the span between the eyes' outer corners

_UPPER_LIP = 13
_CROP_PX = 64


def grey_crop(view: UprightView, window: Square) -> Image:
    return cv2.cvtColor(view.crop(window.to_picture(_CROP_PX), _CROP_PX), cv2.COLOR_RGB2GRAY)


def eye_window(corners: Floats) -> Square:
    left, right = corners.tolist()
    x_px, y_px = (left[0] + right[0]) / 2, (left[1] + right[1]) / 2
    side_px = EYE_WINDOW_WIDTHS * math.dist(left, right)
    return Square(x_px, y_px, side_px, direction_rad(left, right))


def mouth_window(landmarks: Floats) -> Square:
    """It hangs from the upper lip, which stays in place however the jaw is fitted."""
    left, right = landmarks[[LEFT_EYE.corners[0], RIGHT_EYE.corners[1]]].tolist()
    side_px, roll_rad = MOUTH_WINDOW_SPANS * math.dist(left, right), direction_rad(left, right)
    x_px, y_px, _ = landmarks[_UPPER_LIP].tolist()
    drop_px = 0.1 * side_px
    return Square(
        x_px - drop_px * math.sin(roll_rad), y_px + drop_px * math.cos(roll_rad), side_px, roll_rad
    )
