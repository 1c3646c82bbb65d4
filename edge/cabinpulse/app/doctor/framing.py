"""Where the faces lie in the picture: which way to move the camera, and what the seat's area is."""

import math
from collections.abc import Sequence
from statistics import median

import numpy as np

from cabinpulse.config import Config, SeatConfig
from cabinpulse.face.finding.mount import Sighting
from cabinpulse.face.finding.seat_area import seat_area
from cabinpulse.face.geometry import Square
from cabinpulse.face.networks.face_detector import SAME_FACE_SIDES, FaceDetector
from cabinpulse.face.networks.face_mesh import FaceMesh, bounding_square
from cabinpulse.face.networks.model_folder import FaceModels
from cabinpulse.face.upright_view import UprightView

# In sides of the face. A nod or a taller driver needs the room, and a lean needs the reach.
_LEAST_ROOM, _REACH_ACROSS, _REACH_UP = 0.15, 1.5, 2.0
_OFF_CENTRE_SHARE = 0.2
_LOOK_PERIOD_S = 0.09  # so that a small board loses no frame to it
_MOVES = {
    "top": "Tilt up.",
    "bottom": "Tilt down.",
    "left": "Pan left, towards the left of the picture.",
    "right": "Pan right, towards the right of the picture.",
}
_MOVE_BACK = "Move the camera back, or use a wider lens."


class FaceSurvey:
    """Finds every face, in the seat's area or not. It has its own models, to disturb no tracker."""

    def __init__(self, config: Config, models: FaceModels) -> None:
        self._detector = FaceDetector(models.detector, config.face.min_confidence)
        self._mesh = FaceMesh(models.mesh, models.lips, config.face.min_confidence)
        self._windows: list[Square] = []
        self._found: list[Square] = []
        self._looked_t = -math.inf

    def others(self, view: UprightView, driver: Square | None, t: float) -> list[Square] | None:
        """It looks at one part of the picture at a time, and gives None until it has seen all."""
        if t - self._looked_t < _LOOK_PERIOD_S:
            return None
        if not self._windows:
            whole = seat_area(SeatConfig(), view.width_px, view.height_px)
            self._windows, self._found = [whole.window, *whole.close_ups()], []
        self._looked_t, known = t, [driver, *self._found] if driver else self._found
        for face in self._detector.detect(view, self._windows.pop()):
            landmarks = self._mesh.fit_afresh(view, face) if is_apart(face, known) else None
            if landmarks is not None:
                seen = Sighting(bounding_square(landmarks), self._mesh.presence_logit)
                self._found += [seen.face] * seen.is_clear  # a blurred window can pass for a face
        return None if self._windows else self._found


def is_apart(face: Square, others: Sequence[Square]) -> bool:
    return all(face.sides_from(other) > SAME_FACE_SIDES for other in others)


def usual_square(faces: Sequence[Square]) -> Square:
    return Square(
        *(median(getattr(f, name) for f in faces) for name in ("x_px", "y_px", "side_px"))
    )


def edge_hint(face: Square, size_px: tuple[int, int]) -> str | None:
    """For a face that is about to leave the picture."""
    room = _room_px(face, size_px)
    edge = min(room, key=room.__getitem__)
    if room[edge] >= _LEAST_ROOM * face.side_px:
        return None
    return _MOVE_BACK if min(size_px) < (1 + 2 * _LEAST_ROOM) * face.side_px else _MOVES[edge]


def centring_hint(face: Square, size_px: tuple[int, int]) -> str | None:
    across, down = face.x_px / size_px[0] - 0.5, face.y_px / size_px[1] - 0.5
    offsets = {"top": -down, "bottom": down, "left": -across, "right": across}
    edge = max(offsets, key=offsets.__getitem__)
    return _MOVES[edge] if offsets[edge] > _OFF_CENTRE_SHARE else None


def seat_around(face: Square, others: Sequence[Square], size_px: tuple[int, int]) -> SeatConfig:
    """With room for any driver of this seat, but only half of the way to another face."""
    middle = np.array([face.x_px, face.y_px])
    reach_px = face.side_px * np.array([_REACH_ACROSS, _REACH_UP])
    low, high = middle - reach_px, middle + reach_px
    for other in others:
        offset = np.array([other.x_px, other.y_px]) - middle
        axis = np.abs(offset).argmax()
        edges, nearer = (high, min) if offset[axis] > 0 else (low, max)
        edges[axis] = nearer(edges[axis], middle[axis] + offset[axis] / 2)
    (left, top), (right, bottom) = (100 * np.array([low, high]) / size_px).round().clip(0, 100)
    return SeatConfig(left + 0.0, right, top + 0.0, bottom)  # + 0.0 clears a -0.0


def _room_px(face: Square, size_px: tuple[int, int]) -> dict[str, float]:
    half_px = face.side_px / 2
    return {
        "top": face.y_px - half_px,
        "bottom": size_px[1] - face.y_px - half_px,
        "left": face.x_px - half_px,
        "right": size_px[0] - face.x_px - half_px,
    }
