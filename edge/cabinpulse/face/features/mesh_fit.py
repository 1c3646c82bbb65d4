"""The mesh's last fit, carried along with the skin until the face has changed."""

import math

import numpy as np

from cabinpulse.core.arrays import Floats, Integers
from cabinpulse.face.features.head import head_measures
from cabinpulse.face.geometry import Square, inverse, mapped
from cabinpulse.face.networks.face_mesh import bounding_square
from cabinpulse.face.skin.alignment import GRID_PX, PatchMatch
from cabinpulse.face.skin.region_layout import PATCH_PX, RegionLayout

_MAX_AGE_S = 2.0
_MAX_TRAVEL_SIDES = 0.04  # a turn of 4 degrees moves the face about this far
# Correlations of the texture with that at the fit.
_SAME_FACE, _SAME_MOUTH = 0.85, 0.9
_MOUTH_PERIOD_S = 0.09  # speech changes the mouth in every frame, and only yawns matter
_ROUND_THE_MOUTH = [57, 287, 164, 200]
_CORNERS = np.array([[0, 0, 1], [PATCH_PX, 0, 1], [PATCH_PX / 2, PATCH_PX, 1]]).T


class MeshFit:
    def __init__(
        self, landmarks: Floats, layout: RegionLayout, match: PatchMatch, t: float
    ) -> None:
        self.fitted, self._to_picture, self._t = landmarks, match.to_picture, t
        self._to_patch = inverse(match.to_picture)
        self.due_t = t + _MAX_AGE_S
        self.face = bounding_square(landmarks)
        self.measures = head_measures(landmarks)
        mouth = mapped(self._to_patch, landmarks[_ROUND_THE_MOUTH, :2]) * (GRID_PX / PATCH_PX)
        (left, top), (right, bottom) = np.clip([mouth.min(0), mouth.max(0)], 0, GRID_PX - 1)
        rows, columns = np.ogrid[int(top) : int(bottom) + 1, int(left) : int(right) + 1]
        self._mouth = _Look((GRID_PX * rows + columns).ravel(), match.texture)
        self._upper_face = _Look(layout.alignment.rigid_pixels, match.texture)

    def has_lost(self, match: PatchMatch) -> bool:
        """Whether the skin was not found again, so that its place says nothing of the face's."""
        return not match.settled or self._upper_face.likeness(match.texture) < _SAME_FACE

    def is_outdated(self, match: PatchMatch, t: float) -> bool:
        travel = (match.to_picture - self._to_picture) @ _CORNERS
        if max(map(abs, travel.ravel().tolist())) > _MAX_TRAVEL_SIDES * self.face.side_px:
            return True
        return t - self._t > _MOUTH_PERIOD_S and self._mouth.likeness(match.texture) < _SAME_MOUTH

    def landmarks(self, match: PatchMatch, points: list[int] | slice = slice(None)) -> Floats:
        carried = self.fitted[points].copy()
        carried[:, :2] = mapped(match.to_picture, mapped(self._to_patch, carried[:, :2]))
        return carried

    def face_now(self, match: PatchMatch) -> Square:
        face, centre = self.face, np.array([self.face.x_px, self.face.y_px])
        x_px, y_px = mapped(match.to_picture, mapped(self._to_patch, centre)).tolist()
        return Square(x_px, y_px, face.side_px, face.roll_rad)


class _Look:
    def __init__(self, pixels: Integers, texture: Floats) -> None:
        self._pixels, self._then = pixels, texture.take(pixels)
        self._power = float(self._then @ self._then)

    def likeness(self, texture: Floats) -> float:
        now = texture.take(self._pixels)
        return float(now @ self._then) / (math.sqrt(float(now @ now) * self._power) + 1e-12)
