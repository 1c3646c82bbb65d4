"""The trunk of Attention Mesh (Grishchenko et al. 2020), with its lips: 468 points on a face."""

import math

import cv2
import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.core.maths import log_odds
from cabinpulse.face.geometry import Square, direction_rad, mapped_point
from cabinpulse.face.networks.attention_heads import FACE_PX, LIPS, AttentionHead, Features
from cabinpulse.face.networks.brightening import brightened
from cabinpulse.face.networks.tflite_model import TfliteModel
from cabinpulse.face.upright_view import UprightView

_INPUT_PX = 192
# The points of the mesh that the lips' head gives in its places 20 to 38.
_INNER_LIPS = [78, 95, 88, 178, 87, 14, 317, 402, 318, 324, 308, 191, 80, 81, 82, 13, 312, 311, 310]
_BOX_SHARE, _HOPELESS_LOGIT = 0.85, -6.0
_OUTER_EYE_CORNERS = (33, 263)


class FaceMesh:
    def __init__(self, trunk: bytes, lips: bytes, min_confidence: float) -> None:
        self._model, self._lips = TfliteModel(trunk), AttentionHead(lips)
        self._min_logit = log_odds(min_confidence)
        self.presence_logit = 0.0  # of the latest fit

    def fit(self, view: UprightView, face: Square) -> Floats | None:
        """Landmarks as x, y and depth in the picture's pixels; None if `face` holds no face."""
        return self._fit(view, face, self._min_logit)

    def fit_afresh(self, view: UprightView, face: Square) -> Floats | None:
        """The detector's box is rough, and too large for a bowed face. A first fit frames it."""
        first = self._fit(view, face.scaled(_BOX_SHARE), _HOPELESS_LOGIT)
        return None if first is None else self.fit(view, bounding_square(first))

    def _fit(self, view: UprightView, face: Square, min_logit: float) -> Floats | None:
        window = face.scaled(_INPUT_PX / FACE_PX)
        to_picture = window.to_picture(_INPUT_PX)
        picture = brightened(view.crop(to_picture, _INPUT_PX))
        points, presence, features = self._model.run(picture, 1 / 255)
        self.presence_logit = presence.item()
        if self.presence_logit < min_logit:
            return None
        to_landmarks = np.zeros((3, 4))
        to_landmarks[:2, :2], to_landmarks[2, 2] = to_picture[:, :2], window.side_px / _INPUT_PX
        to_landmarks[:2, 3] = mapped_point(to_picture, -0.5, -0.5)  # it counts from a pixel's edge
        landmarks = cv2.transform(points.reshape(1, -1, 3).astype(float), to_landmarks)[0]
        round_lips = LIPS.window(landmarks[LIPS.points])
        lips = self._lips.points(Features(features[0], to_picture), round_lips)
        landmarks[_INNER_LIPS, :2] = lips[20:39]
        return np.asarray(landmarks)


def bounding_square(landmarks: Floats) -> Square:
    """The smallest square round the face that is level with its eyes."""
    roll = direction_rad(*landmarks.take(_OUTER_EYE_CORNERS, 0).tolist())
    cos, sin = math.cos(roll), math.sin(roll)
    upright = np.dot([[cos, sin], [-sin, cos]], landmarks[:, :2].T)
    (left, right, *_), (top, bottom, *_) = map(cv2.minMaxLoc, upright)
    x, y = (left + right) / 2, (top + bottom) / 2
    return Square(cos * x - sin * y, sin * x + cos * y, max(right - left, bottom - top), roll)
