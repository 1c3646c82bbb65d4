"""Why the eyes cannot be judged."""

from cabinpulse.core.observation import NEAR_EYE_HIDDEN_DEG, Observation, Sight
from cabinpulse.fatigue.direction import Direction
from cabinpulse.fatigue.eye_openness import is_turned_away

_SMALL_FACE_PX, _DARK_LEVEL = 48.0, 16.0  # under these, an unseen eye is not put down to a cover


def eyes_reason(observation: Observation, pose: Direction | None) -> str:
    level = observation.light_level
    is_dark = level is not None and level < _DARK_LEVEL
    if observation.sight is Sight.NO_CAMERA:
        return "no_camera"
    if observation.sight is Sight.NO_FACE:
        return "turned" if pose else "too_dark" if is_dark else "no_face"
    if is_turned_away(observation, pose) or abs(observation.yaw_deg or 0) >= NEAR_EYE_HIDDEN_DEG:
        return "turned"
    if (observation.face_width_px or _SMALL_FACE_PX) < _SMALL_FACE_PX:
        return "too_small"
    if observation.left_eye_ratio is not None or observation.right_eye_ratio is not None:
        return "too_narrow"
    if observation.face_width_px is None:
        return "not_measured"
    return "too_dark" if is_dark else "hidden"
