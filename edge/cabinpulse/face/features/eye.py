"""One eye through time: whether it can be seen, and when it must be measured again."""

import math
from typing import Any

import numpy as np

from cabinpulse.core.arrays import Floats, Image
from cabinpulse.core.observation import FAR_EYE_HIDDEN_DEG, NEAR_EYE_HIDDEN_DEG, OPEN_EYE_RATIO
from cabinpulse.face.features.eye_cache import OpenEyeCache, are_alike, look_of
from cabinpulse.face.features.eye_reader import EyeReader, EyeReading
from cabinpulse.face.features.eye_visibility import EyeVisibility
from cabinpulse.face.features.mesh_fit import MeshFit
from cabinpulse.face.features.windows import RIGHT_CORNERS
from cabinpulse.face.networks.scheduler import InferenceScheduler
from cabinpulse.face.skin.alignment import PatchMatch
from cabinpulse.face.skin.region_layout import PATCH_PX
from cabinpulse.face.upright_view import UprightView

_OPENING_REACH = np.array([0.575, 0.36])  # from the eye's middle, in its widths
_MAX_REUSE_S, _MAX_OPEN_REUSE_S = 0.5, 3.0
# Lids that moved this much are measured in every frame for a while, to find a blink's depth.
_MOVING_RATIO, _MOVING_S = 0.025, 0.11
_ONE_IRIS_DEG = 28.0


class Eye:
    """The model costs as much as the mesh, so it runs when the eye's pixels have changed."""

    def __init__(
        self,
        reader: EyeReader,
        corners: list[int],
        visibility: EyeVisibility,
        scheduler: InferenceScheduler,
    ) -> None:
        self._reader, self._corners, self._scheduler = reader, corners, scheduler
        self._mirrored, self._visibility = corners == RIGHT_CORNERS, visibility
        self._opening = np.s_[:, :, 1]
        self._look: Floats | None = None
        self._cache = OpenEyeCache()
        self._due_t = self._frame_t = 0.0
        self._moved_t = -math.inf
        self._reading: EyeReading | None = None

    def place(self, points: Floats) -> None:
        """Finds the eye in a new layout of the patch, which has the landmarks at `points`."""
        corners = points[self._corners]
        middle, reach = corners.mean(axis=0), _OPENING_REACH * math.dist(*corners)
        box = np.rint([middle - reach, middle + reach]).clip(0, PATCH_PX - 1).astype(int)
        (left, top), (right, bottom) = box.tolist()
        self._opening = np.s_[top : bottom + 1, left : right + 1, 1]
        self._look, self._cache = None, OpenEyeCache()

    def read(
        self, view: UprightView, patch: Image, fit: MeshFit, match: PatchMatch, t: float
    ) -> EyeReading | None:
        """None if the eye is not seen."""
        turned_off_deg = fit.measures["yaw_deg"] * (1 if self._mirrored else -1)
        if not -NEAR_EYE_HIDDEN_DEG < turned_off_deg < FAR_EYE_HIDDEN_DEG:
            return None
        look = look_of(patch[self._opening])
        # However slow the camera, the frame after a move is measured.
        moving = self._moved_t == self._frame_t or t - self._moved_t < _MOVING_S
        self._frame_t = t
        if moving or self._scheduler.allows(self._due_t) or not self._recognises(look, t):
            self._scheduler.note_run()
            self._examine(view, fit.landmarks(match, self._corners), t)
            self._look = look
            if (reading := self._open_reading()) and not moving and self._moved_t < t:
                self._cache.add(look, reading, t)
        return self._reading

    def _open_reading(self) -> EyeReading | None:
        return self._reading if self._reading and self._reading.ratio > OPEN_EYE_RATIO else None

    def _recognises(self, look: Floats, t: float) -> bool:
        if self._look is not None and are_alike(look, self._look):
            return True
        before, known = self._open_reading(), self._cache.reading_of(look, t)
        if before is None or known is None or abs(known.ratio - before.ratio) > _MOVING_RATIO:
            return False
        self._look, self._reading = look, known
        return True

    def _examine(self, view: UprightView, corners: Floats, t: float) -> None:
        covered_logit, lid_closure = self._reader.cover(view, corners, self._mirrored)
        before, now = self._reading, None
        if self._visibility.shows(self._mirrored, covered_logit, t):
            now = self._reader.read(view, corners, self._mirrored, lid_closure)
        if before and (not now or abs(now.ratio - before.ratio) > _MOVING_RATIO):
            self._moved_t = t
        self._reading = now
        self._due_t = t + (_MAX_OPEN_REUSE_S if self._open_reading() else _MAX_REUSE_S)
        if now is None and covered_logit < 0:  # a cover may just have gone
            self._due_t = t + _MOVING_S


def eye_measures(
    left: EyeReading | None, right: EyeReading | None, yaw_deg: float
) -> dict[str, Any]:
    """By Observation's names."""
    seen = [eye for eye in (left, right) if eye]
    measures = {"left_eye_ratio": left and left.ratio, "right_eye_ratio": right and right.ratio}
    for name in ("lid_closure", "lid_sag"):
        values = [getattr(eye, name) for eye in seen]
        measures[name] = round(sum(values) / len(values), 3) if values else None
    offsets = [o for eye in (left, right) if eye and (o := eye.iris_offset) is not None]
    # The far eye fades out well before it is lost, so that its going makes no step.
    right_share = min(max(0.5 - yaw_deg / (2 * _ONE_IRIS_DEG), 0), 1)
    if offsets:
        measures["iris_offset"] = round(offsets[0] + right_share * (offsets[-1] - offsets[0]), 3)
    return measures
