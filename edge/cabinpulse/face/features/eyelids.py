"""How far one eye is open, by the eye model.

The face mesh hardly moves its lids: it gives a shut eye up to 70% of an open one's height.
"""

import math
import statistics
from collections.abc import Mapping

import cv2
import numpy as np

from cabinpulse.core.arrays import Floats, Image
from cabinpulse.core.observation import OPEN_EYE_RATIO, Colour
from cabinpulse.face.features.eye_cache import OpenEyeCache, are_alike, look_of
from cabinpulse.face.features.eye_visibility import EyeVisibility
from cabinpulse.face.features.mesh_fit import MeshFit
from cabinpulse.face.geometry import Square, direction_rad
from cabinpulse.face.networks.eye_model import INPUT_PX, EyeModel
from cabinpulse.face.networks.scheduler import InferenceScheduler
from cabinpulse.face.skin.alignment import PatchMatch
from cabinpulse.face.skin.region_layout import PATCH_PX
from cabinpulse.face.upright_view import UprightView

# The model knows only the eye on the picture's left; the other is mirrored for it.
LEFT_CORNERS, RIGHT_CORNERS = (33, 133), (362, 263)

_MARGIN = 2.3
_OPENING_REACH = np.array([0.575, 0.36])  # from the eye's middle, in its widths
_MAX_REUSE_S, _MAX_OPEN_REUSE_S = 0.5, 3.0
# Lids that moved this much are measured in every frame for a while, to find a blink's depth.
_MOVING_RATIO, _MOVING_S = 0.025, 0.11
_FAR_EYE_HIDDEN_DEG, _NEAR_EYE_HIDDEN_DEG = 30.0, 50.0  # of yaw against the camera


class Eyelids:
    """The model costs as much as the mesh, so it runs when the eye's pixels have changed."""

    def __init__(
        self, model: EyeModel, corners: tuple[int, int], scheduler: InferenceScheduler
    ) -> None:
        self._model, self._corners, self._scheduler = model, list(corners), scheduler
        self._mirrored = corners == RIGHT_CORNERS
        self._visibility = EyeVisibility()
        self._opening = np.s_[:, :, 1]
        self._look: Floats | None = None
        self._cache = OpenEyeCache()
        self._due_t = self._frame_t = 0.0
        self._moved_t = -math.inf
        self._ratio: float | None = None

    def place(self, points: Floats) -> None:
        """Finds the eye in a new layout of the patch, which has the landmarks at `points`."""
        corners = points[self._corners]
        middle, reach = corners.mean(axis=0), _OPENING_REACH * math.dist(*corners)
        box = np.rint([middle - reach, middle + reach]).clip(0, PATCH_PX - 1).astype(int)
        (left, top), (right, bottom) = box.tolist()
        self._opening = np.s_[top : bottom + 1, left : right + 1, 1]
        self._look, self._cache = None, OpenEyeCache()

    def aspect_ratio(
        self,
        view: UprightView,
        patch: Image,
        fit: MeshFit,
        match: PatchMatch,
        skin: Mapping[str, Colour],
        t: float,
    ) -> float | None:
        """Height over true width: about 0.3 open and under 0.13 shut. None if it is not seen."""
        turned_off_deg = fit.measures["yaw_deg"] * (1 if self._mirrored else -1)
        if not -_NEAR_EYE_HIDDEN_DEG < turned_off_deg < _FAR_EYE_HIDDEN_DEG:
            return None
        look = look_of(patch[self._opening])
        # However slow the camera, the frame after a move is measured.
        moving = self._moved_t == self._frame_t or t - self._moved_t < _MOVING_S
        self._frame_t = t
        if moving or self._scheduler.allows(self._due_t) or not self._recognises(look, t):
            self._scheduler.note_run()
            self._examine(view, fit.landmarks(match, self._corners), _level_of(skin), t)
            self._look = look
            if (ratio := self._open_ratio()) and not moving and self._moved_t < t:
                self._cache.add(look, ratio, t)
        return self._ratio

    def _open_ratio(self) -> float | None:
        return self._ratio if self._ratio and self._ratio > OPEN_EYE_RATIO else None

    def _recognises(self, look: Floats, t: float) -> bool:
        if self._look is not None and are_alike(look, self._look):
            return True
        before, known = self._open_ratio(), self._cache.ratio_of(look, t)
        if before is None or known is None or abs(known - before) > _MOVING_RATIO:
            return False
        self._look, self._ratio = look, known
        return True

    def _examine(self, view: UprightView, corners: Floats, skin_level: float, t: float) -> None:
        left, right = corners
        x, y, _ = (left + right) / 2
        width_px = math.dist(left[:2], right[:2])
        window = Square(x, y, _MARGIN * width_px, direction_rad(left, right))
        picture = view.crop(window.to_picture(INPUT_PX), INPUT_PX)
        picture = cv2.flip(picture, 1) if self._mirrored else picture
        # A turn makes the eye narrower in the picture, but no less high.
        ratio = round(self._model.aspect_ratio(picture) * width_px / math.dist(left, right), 4)
        seen = self._visibility.shows_an_eye(picture, skin_level, ratio > OPEN_EYE_RATIO, t)
        before, self._ratio = self._ratio, ratio if seen else None
        if before is not None and (not seen or abs(ratio - before) > _MOVING_RATIO):
            self._moved_t = t
        self._due_t = t + (_MAX_OPEN_REUSE_S if self._open_ratio() else _MAX_REUSE_S)


def _level_of(skin: Mapping[str, Colour]) -> float:
    return statistics.median(0.299 * r + 0.587 * g + 0.114 * b for r, g, b in skin.values())
