"""Eye and mouth openness and head pose, from the landmarks in 3-D."""

import math

import numpy as np

from cabinpulse.arrays import Floats

# Each opening is its two corners, then pairs of points that face each other across it.
LEFT_EYE = ((33, 133), (160, 144), (159, 145), (158, 153))
RIGHT_EYE = ((362, 263), (385, 380), (386, 374), (387, 373))
MOUTH = ((78, 308), (82, 87), (13, 14), (312, 317))
_EAR_TO_EAR = (234, 454)
_BROW_TO_CHIN = (10, 152)


def aspect_ratio(landmarks: Floats, opening: tuple[tuple[int, int], ...]) -> float:
    """Height over width (Soukupova and Cech 2016); depth keeps a turned head from inflating it."""
    width, *heights = (math.dist(landmarks[a], landmarks[b]) for a, b in opening)
    return sum(heights) / len(heights) / max(width, 1e-6)


def width_px(landmarks: Floats) -> float:
    return math.dist(*landmarks[list(_EAR_TO_EAR)])


def yaw_deg(landmarks: Floats) -> float:
    return _tilt_deg(landmarks, _EAR_TO_EAR)


def pitch_deg(landmarks: Floats) -> float:
    return -_tilt_deg(landmarks, _BROW_TO_CHIN)


def _tilt_deg(landmarks: Floats, line: tuple[int, int]) -> float:
    """How far the line's end lies behind its start."""
    x, y, depth = landmarks[line[1]] - landmarks[line[0]]
    return math.degrees(math.atan2(depth, np.hypot(x, y)))
