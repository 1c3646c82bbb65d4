"""Whether the eyes can be judged, and why not."""

import math

from cabinpulse.core.observation import NEAR_EYE_HIDDEN_DEG, Observation, Sight
from cabinpulse.driver.usual import Look

_MIN_FACE_PX = 32.0  # an eye is then 6 pixels wide, and its lids are a guess
_MAX_TURN_DEG = 45.0  # from both the usual pose and the camera: so are they here
_SMALL_FACE_PX, _DARK_LEVEL = 48.0, 16.0  # under these, an unseen eye is not put down to a cover


def is_legible(face: Observation, look: Look) -> bool:
    is_tiny = (face.face_width_px or math.inf) < _MIN_FACE_PX
    return face.shut_logit is not None and not (is_tiny or _is_turned_away(face, look))


def eyes_reason(face: Observation, look: Look, may_be_narrow: bool) -> str:
    level = face.light_level
    is_dark = level is not None and level < _DARK_LEVEL
    if face.sight is Sight.NO_FACE:
        return "turned" if look.yaw_deg is not None else "too_dark" if is_dark else "no_face"
    if face.sight is not Sight.FACE:
        return str(face.sight.value)
    if _is_turned_away(face, look) or abs(face.yaw_deg or 0) >= NEAR_EYE_HIDDEN_DEG:
        return "turned"
    if face.eyes_cut_off and face.shut_logit is None:
        return "cut_off"
    if (face.face_width_px or _SMALL_FACE_PX) < _SMALL_FACE_PX:
        return "too_small"
    if may_be_narrow:
        return "too_narrow"
    if face.face_width_px is None:
        return "not_measured"
    return "too_dark" if is_dark else "hidden"


def _is_turned_away(face: Observation, look: Look) -> bool:
    off_camera_deg = math.hypot(face.yaw_deg or 0, face.pitch_deg or 0)
    return min(look.turn_deg, off_camera_deg) > _MAX_TURN_DEG
