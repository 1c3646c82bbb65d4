"""Face Mesh (Kartynnik et al. 2019): 468 points on a face."""

import math

import cv2
import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.core.maths import logistic
from cabinpulse.face.geometry import Square, direction_rad, mapped_point
from cabinpulse.face.networks.brightening import brightened
from cabinpulse.face.networks.tflite_model import TfliteModel
from cabinpulse.face.upright_view import UprightView

_INPUT_PX = 192
_MARGIN = 1.5  # the model was trained on crops of this many faces across
_OUTER_EYE_CORNERS = (33, 263)


class FaceMesh:
    def __init__(self, model: bytes, min_confidence: float) -> None:
        self._model = TfliteModel(model)
        self._min_confidence = min_confidence
        self.presence_logit = 0.0  # of the latest fit

    def fit(self, view: UprightView, face: Square) -> Floats | None:
        """Landmarks as x, y and depth in the picture's pixels; None if `face` holds no face."""
        window = face.scaled(_MARGIN)
        to_picture = window.to_picture(_INPUT_PX)
        picture = brightened(view.crop(to_picture, _INPUT_PX))
        points, presence = self._model.run(picture, 1 / 255)
        self.presence_logit = presence.item()
        if logistic(self.presence_logit) < self._min_confidence:
            return None
        to_landmarks = np.zeros((3, 4))
        to_landmarks[:2, :2], to_landmarks[2, 2] = to_picture[:, :2], window.side_px / _INPUT_PX
        to_landmarks[:2, 3] = mapped_point(to_picture, -0.5, -0.5)  # it counts from a pixel's edge
        return np.asarray(cv2.transform(points.reshape(1, -1, 3).astype(float), to_landmarks)[0])

    def fit_afresh(self, view: UprightView, face: Square) -> Floats | None:
        """The detector's box is rough; a second fit, framed by the first, settles the points."""
        first = self.fit(view, face)
        return None if first is None else self.fit(view, bounding_square(first))


def bounding_square(landmarks: Floats) -> Square:
    """The smallest square round the face that is level with its eyes."""
    roll = direction_rad(*landmarks.take(_OUTER_EYE_CORNERS, 0).tolist())
    cos, sin = math.cos(roll), math.sin(roll)
    upright = np.dot([[cos, sin], [-sin, cos]], landmarks[:, :2].T)
    (left, right, *_), (top, bottom, *_) = map(cv2.minMaxLoc, upright)
    x, y = (left + right) / 2, (top + bottom) / 2
    return Square(cos * x - sin * y, sin * x + cos * y, max(right - left, bottom - top), roll)
