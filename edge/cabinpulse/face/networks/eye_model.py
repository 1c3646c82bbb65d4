"""The eye model of MediaPipe Iris (Ablavatski et al. 2020): the outline of one eye's lids."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from cabinpulse.core.arrays import Floats, Image
from cabinpulse.face.networks.tflite_model import TfliteModel

INPUT_PX = 64
_LOWER_LID, _UPPER_LID, _CORNERS = np.s_[3:6], np.s_[11:14], np.s_[0:9:8]
_ROUND_THE_EYE = [*range(9), *range(15, 8, -1)]
# In a dim picture the model takes shut lids for half open, so it is brightened and smoothed.
_DIM_LEVEL, _MAX_GAIN, _NOISY_GAIN = 110.0, 8.0, 2.5


@dataclass(frozen=True, slots=True)
class LidOutline:
    points: Floats  # in the picture's pixels, in order round the eye
    height: float  # of the opening, in eye widths
    sag: float  # of the lower lid under the corners, in eye widths


class EyeModel:
    def __init__(self, model: bytes) -> None:
        self._model = TfliteModel(model)

    def lids(self, picture: Image) -> LidOutline:
        """It knows only the eye on the picture's left."""
        gain = min(max(_DIM_LEVEL / (cv2.mean(picture)[1] + 1), 1.0), _MAX_GAIN)
        levels = np.minimum(picture * np.float32(gain / 255), 1)
        if gain > _NOISY_GAIN:
            levels = cv2.GaussianBlur(levels, (0, 0), 1.0)
        points = self._model.run(levels)[0].reshape(-1, 3)[:16, :2]
        width_px, y_px = max(math.dist(*points[_CORNERS]), 1.0), points[:, 1].tolist()
        lower, upper, corners = (
            sum(y_px[part]) / len(y_px[part]) / width_px
            for part in (_LOWER_LID, _UPPER_LID, _CORNERS)
        )
        return LidOutline(points[_ROUND_THE_EYE], max(lower - upper, 0.0), lower - corners)
