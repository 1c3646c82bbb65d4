"""BlazeFace, short range (Bazarevsky et al. 2019): where the faces are."""

import math

import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.face.geometry import Square, direction_rad, mapped
from cabinpulse.face.networks.brightening import brightened
from cabinpulse.face.networks.tflite_model import TfliteModel
from cabinpulse.face.upright_view import UprightView

_INPUT_PX = 128
_GRIDS = ((16, 2), (8, 6))  # cells along a side, and anchors in each cell
SAME_FACE_SIDES = 0.5
_MAX_FACES = 5
_HINT_LOGIT = -1.5  # a face that is upside down or on its side nearly always reaches this


def _anchor_centres() -> Floats:
    return np.array(
        [
            ((column + 0.5) * _INPUT_PX / cells, (row + 0.5) * _INPUT_PX / cells)
            for cells, anchors in _GRIDS
            for row in range(cells)
            for column in range(cells)
            for _ in range(anchors)
        ]
    )


class FaceDetector:
    def __init__(self, model: bytes, min_confidence: float) -> None:
        self._model = TfliteModel(model)
        self._anchors = _anchor_centres()
        self._min_logit = math.log(min_confidence / (1 - min_confidence))
        self.hint: Square | None = None  # what was most like a face in the latest window

    def detect(self, view: UprightView, window: Square) -> list[Square]:
        """The faces inside `window`, the most certain first."""
        to_picture = window.to_picture(_INPUT_PX)
        picture = brightened(view.crop(to_picture, _INPUT_PX))
        boxes, logits = self._model.run(picture, 1 / 127.5, -1)
        logits = logits.ravel()

        def square_at(index: int) -> Square:
            offset, size, *eyes = boxes[0, index].reshape(-1, 2)[:4]
            centre, left, right = mapped(to_picture, self._anchors[index] + [offset, *eyes])
            side_px = float(size.max()) * window.side_px / _INPUT_PX
            return Square(centre[0], centre[1], side_px, direction_rad(left, right))

        self.hint = square_at(int(logits.argmax())) if logits.max() > _HINT_LOGIT else None
        likely = np.flatnonzero(logits > self._min_logit)
        faces: list[Square] = []
        for face in map(square_at, likely[np.argsort(-logits[likely])]):
            if face.side_px > 0 and all(face.sides_from(f) > SAME_FACE_SIDES for f in faces):
                faces.append(face)
        return faces[:_MAX_FACES]
