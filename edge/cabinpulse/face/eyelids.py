"""How far one eye is open, by the eye model of MediaPipe Iris (Ablavatski et al. 2020).

The face mesh hardly moves its lids: it gives a shut eye up to 70% of an open one's height.
"""

import math

import cv2
import numpy as np

from cabinpulse.arrays import Floats, Image
from cabinpulse.face.geometry import Square, crop, direction_rad
from cabinpulse.face.network import Network

# The model knows only the eye on the picture's left; the other is mirrored for it.
LEFT_CORNERS, RIGHT_CORNERS = (33, 133), (362, 263)

_INPUT_PX = 64
_MARGIN = 2.3
_LOWER_LID, _UPPER_LID, _CORNERS = [3, 4, 5], [11, 12, 13], [0, 8]
_OPENING = np.s_[22:42, 16:48, 1]
_UNCHANGED_CORRELATION = 0.985
_MAX_REUSE_S = 0.5


class Eyelids:
    """The model costs more than the mesh, so it runs only when the eye's pixels have changed."""

    def __init__(self, network: Network, corners: tuple[int, int]) -> None:
        self._network, self._corners = network, corners
        self._look: Floats | None = None
        self._measured_t = self._ratio = 0.0

    def aspect_ratio(self, image: Image, landmarks: Floats, t: float) -> float:
        """The opening's height over its width: about 0.3 open, and under 0.13 shut."""
        left, right = landmarks[list(self._corners), :2]
        x, y = (left + right) / 2
        window = Square(x, y, _MARGIN * math.dist(left, right), direction_rad(left, right))
        picture = crop(image, window.to_picture(_INPUT_PX), _INPUT_PX)
        look = _look_of(picture)
        unchanged = self._look is not None and look @ self._look > _UNCHANGED_CORRELATION
        if not unchanged or t - self._measured_t >= _MAX_REUSE_S:
            self._look, self._measured_t, self._ratio = look, t, self._measure(picture)
        return self._ratio

    def _measure(self, picture: Image) -> float:
        if self._corners == RIGHT_CORNERS:
            picture = cv2.flip(picture, 1)
        outline = self._network.run(picture.astype(np.float32) / np.float32(255))[0].reshape(-1, 3)
        height = float(np.mean(outline[_LOWER_LID, 1] - outline[_UPPER_LID, 1]))
        return max(height, 0.0) / max(math.dist(*outline[_CORNERS, :2]), 1.0)


def _look_of(picture: Image) -> Floats:
    """A thumbnail of the opening, free of brightness and contrast."""
    small = cv2.resize(picture[_OPENING], (8, 5), interpolation=cv2.INTER_AREA).ravel()
    detail = small - small.mean()
    return np.asarray(detail / (np.linalg.norm(detail) + 1e-9))
