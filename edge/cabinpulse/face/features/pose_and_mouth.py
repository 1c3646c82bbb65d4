"""Mouth openness, face width and shape, and head pose, from the landmarks in 3-D."""

import math
from typing import Any

import numpy as np

from cabinpulse.core.arrays import Floats

_MOUTH_CORNERS = (78, 308)
_FACING_LIP_POINTS = ((82, 87), (13, 14), (312, 317))
_EAR_TO_EAR = (234, 454)
_BROW_TO_CHIN = (10, 152)
_BROW_TO_NOSE, _ACROSS_THE_EYES = (10, 2), (33, 263)


def measures(landmarks: Floats) -> dict[str, Any]:
    """By Observation's names."""
    return {
        "face_width_px": round(_width_px(landmarks), 1),
        "yaw_deg": round(_tilt_deg(landmarks, _EAR_TO_EAR), 1),
        "pitch_deg": round(-_tilt_deg(landmarks, _BROW_TO_CHIN), 1),
        "mouth_ratio": round(_mouth_ratio(landmarks), 3),
        "face_slimness": round(_slimness(landmarks), 3),
    }


def _mouth_ratio(landmarks: Floats) -> float:
    """The opening's height over its width; depth keeps a turned head from inflating it."""
    heights = [math.dist(landmarks[upper], landmarks[lower]) for upper, lower in _FACING_LIP_POINTS]
    return sum(heights) / len(heights) / max(math.dist(*landmarks[list(_MOUTH_CORNERS)]), 1e-6)


def _width_px(landmarks: Floats) -> float:
    return math.dist(*landmarks[list(_EAR_TO_EAR)])


def _slimness(landmarks: Floats) -> float:
    """The size of the upper face, which no expression moves, over the head's width."""
    spans = (math.dist(*landmarks[list(line)]) for line in (_BROW_TO_NOSE, _ACROSS_THE_EYES))
    return sum(spans) / 2 / max(_width_px(landmarks), 1e-6)


def _tilt_deg(landmarks: Floats, line: tuple[int, int]) -> float:
    """How far the line's end lies behind its start."""
    x, y, depth = landmarks[line[1]] - landmarks[line[0]]
    return math.degrees(math.atan2(depth, np.hypot(x, y)))
