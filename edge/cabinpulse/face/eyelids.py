"""How far one eye is open, by the eye model of MediaPipe Iris (Ablavatski et al. 2020).

The face mesh hardly moves its lids: it gives a shut eye up to 70% of an open one's height.
"""

import math

import cv2
import numpy as np

from cabinpulse.arrays import Floats, Image
from cabinpulse.face import features
from cabinpulse.face.eye_view import EyeView, unit
from cabinpulse.face.geometry import Square, crop, direction_rad
from cabinpulse.face.network import Network
from cabinpulse.observation import OPEN_EYE_RATIO

# The model knows only the eye on the picture's left; the other is mirrored for it.
LEFT_CORNERS, RIGHT_CORNERS = (33, 133), (362, 263)

_INPUT_PX = 64
_MARGIN = 2.3
_LOWER_LID, _UPPER_LID, _CORNERS = [3, 4, 5], [11, 12, 13], [0, 8]
_OPENING = np.s_[22:42, 16:48, 1]
_UNCHANGED_CORRELATION = 0.99
_MAX_REUSE_S = 0.5
_MOVING_RATIO = 0.025  # lids that moved this much are measured in the next frame too
_FAR_EYE_HIDDEN_DEG, _NEAR_EYE_HIDDEN_DEG = 30.0, 50.0  # of yaw against the camera
# In a dim picture the model takes shut lids for half open, so it is brightened and smoothed.
_DIM_LEVEL, _MAX_GAIN, _NOISY_GAIN = 110.0, 8.0, 2.5


class Eyelids:
    """The model costs more than the mesh, so it runs only when the eye's pixels have changed."""

    def __init__(self, network: Network, corners: tuple[int, int]) -> None:
        self._network, self._corners = network, corners
        self._view = EyeView()
        self._look: Floats | None = None
        self._due_t = 0.0
        self._ratio: float | None = None

    def aspect_ratio(
        self, image: Image, landmarks: Floats, skin_level: float, t: float
    ) -> float | None:
        """Height over true width: about 0.3 open and under 0.13 shut. None if it is not seen."""
        mirrored = self._corners == RIGHT_CORNERS
        turned_off_deg = features.yaw_deg(landmarks) * (1 if mirrored else -1)
        if not -_NEAR_EYE_HIDDEN_DEG < turned_off_deg < _FAR_EYE_HIDDEN_DEG:
            return None
        left, right = landmarks[list(self._corners)]
        x, y, _ = (left + right) / 2
        width_px = math.dist(left[:2], right[:2])
        window = Square(x, y, _MARGIN * width_px, direction_rad(left, right))
        picture = crop(image, window.to_picture(_INPUT_PX), _INPUT_PX)
        look = _look_of(picture)
        unchanged = self._look is not None and look @ self._look > _UNCHANGED_CORRELATION
        if not unchanged or t >= self._due_t:
            picture = cv2.flip(picture, 1) if mirrored else picture
            # A turn makes the eye narrower in the picture, but no less high.
            ratio = round(self._measure(picture) * width_px / math.dist(left, right), 4)
            seen = self._view.shows_an_eye(picture, skin_level, ratio > OPEN_EYE_RATIO, t)
            moving = self._ratio is not None and abs(ratio - self._ratio) > _MOVING_RATIO
            self._due_t = t if moving else t + _MAX_REUSE_S
            self._look, self._ratio = look, ratio if seen else None
        return self._ratio

    def _measure(self, picture: Image) -> float:
        gain = min(max(_DIM_LEVEL / (cv2.mean(picture)[1] + 1), 1.0), _MAX_GAIN)
        levels = np.minimum(picture * np.float32(gain / 255), 1)
        if gain > _NOISY_GAIN:
            levels = cv2.GaussianBlur(levels, (0, 0), 1.0)
        outline = self._network.run(levels)[0].reshape(-1, 3)
        height = float(np.mean(outline[_LOWER_LID, 1] - outline[_UPPER_LID, 1]))
        return max(height, 0.0) / max(math.dist(*outline[_CORNERS, :2]), 1.0)


def _look_of(picture: Image) -> Floats:
    """A thumbnail of the opening, free of brightness and contrast."""
    small = cv2.resize(picture[_OPENING], (8, 5), interpolation=cv2.INTER_AREA).ravel()
    return unit(small - small.mean())
