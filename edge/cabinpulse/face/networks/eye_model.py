"""The eye model of MediaPipe Iris (Ablavatski et al. 2020): the outline of one eye's lids."""

import math

import cv2
import numpy as np

from cabinpulse.core.arrays import Image
from cabinpulse.face.networks.tflite_model import TfliteModel

INPUT_PX = 64
_LOWER_LID, _UPPER_LID, _CORNERS = [3, 4, 5], [11, 12, 13], [0, 8]
# In a dim picture the model takes shut lids for half open, so it is brightened and smoothed.
_DIM_LEVEL, _MAX_GAIN, _NOISY_GAIN = 110.0, 8.0, 2.5


class EyeModel:
    def __init__(self, model: bytes) -> None:
        self._model = TfliteModel(model)

    def aspect_ratio(self, picture: Image) -> float:
        """The opening's height over its width. It knows only the eye on the picture's left."""
        gain = min(max(_DIM_LEVEL / (cv2.mean(picture)[1] + 1), 1.0), _MAX_GAIN)
        levels = np.minimum(picture * np.float32(gain / 255), 1)
        if gain > _NOISY_GAIN:
            levels = cv2.GaussianBlur(levels, (0, 0), 1.0)
        outline = self._model.run(levels)[0].reshape(-1, 3)
        height = float(np.mean(outline[_LOWER_LID, 1] - outline[_UPPER_LID, 1]))
        return max(height, 0.0) / max(math.dist(*outline[_CORNERS, :2]), 1.0)
