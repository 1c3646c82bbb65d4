"""The head's angles against the camera, its width and its shape, from the landmarks in 3-D."""

import math
from typing import Any

from cabinpulse.core.arrays import Floats

_EAR_TO_EAR = (234, 454)
_BROW_TO_CHIN = (10, 152)
_BROW_TO_NOSE, _ACROSS_THE_EYES = (10, 2), (33, 263)


def head_measures(landmarks: Floats) -> dict[str, Any]:
    """By Observation's names."""
    yaw_deg, pitch_deg = head_angles_deg(landmarks)
    return {
        "face_width_px": round(_span_px(landmarks, _EAR_TO_EAR), 1),
        "yaw_deg": yaw_deg,
        "pitch_deg": pitch_deg,
        "face_slimness": round(_slimness(landmarks), 3),
    }


def head_angles_deg(landmarks: Floats) -> tuple[float, float]:
    yaw_deg, pitch_deg = _tilt_deg(landmarks, _EAR_TO_EAR), -_tilt_deg(landmarks, _BROW_TO_CHIN)
    # The mesh's angles are too small. Fitted on Pointing'04 (Gourier, Hall and Crowley 2004).
    return round(1.06 * yaw_deg, 1), round(1.53 * pitch_deg + 4, 1)


def _slimness(landmarks: Floats) -> float:
    """The size of the upper face, which no expression moves, over the head's width."""
    spans_px = _span_px(landmarks, _BROW_TO_NOSE) + _span_px(landmarks, _ACROSS_THE_EYES)
    return spans_px / 2 / max(_span_px(landmarks, _EAR_TO_EAR), 1e-6)


def _span_px(landmarks: Floats, line: tuple[int, int]) -> float:
    return math.dist(landmarks[line[0]].tolist(), landmarks[line[1]].tolist())


def _tilt_deg(landmarks: Floats, line: tuple[int, int]) -> float:
    """How far the line's end lies behind its start."""
    x, y, depth = (landmarks[line[1]] - landmarks[line[0]]).tolist()
    return math.degrees(math.atan2(depth, math.hypot(x, y)))
