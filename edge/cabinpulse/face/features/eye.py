"""One eye through time: whether it can be seen, and when it must be measured again."""

import math
from copy import copy
from typing import Any

from cabinpulse.core.arrays import Floats, Image
from cabinpulse.core.observation import FAR_EYE_HIDDEN_DEG, NEAR_EYE_HIDDEN_DEG, OPEN_EYE_RATIO
from cabinpulse.face.features.eye_reader import EyeReader, EyeReading
from cabinpulse.face.features.eye_visibility import EyeVisibility
from cabinpulse.face.features.lid_follower import LidFollower
from cabinpulse.face.features.mesh_fit import MeshFit
from cabinpulse.face.features.patch_correlation import PatchCorrelation, grid_pixels
from cabinpulse.face.features.windows import RIGHT_CORNERS
from cabinpulse.face.networks.scheduler import InferenceScheduler
from cabinpulse.face.networks.small_network import SmallNetwork
from cabinpulse.face.skin.alignment import PatchMatch
from cabinpulse.face.skin.region_layout import RegionLayout
from cabinpulse.face.upright_view import UprightView

_OPENING_REACH = (0.575, 0.36)  # from the eye's middle, in its widths
_SAME_PATCH, _LIKE_PATCH, _OTHER_PATCH = 0.993, 0.96, 0.7  # correlations of the texture
_NEAR_TRAVEL, _DIP, _FAR_TRAVEL = 0.025, 0.02, 0.06  # of the lids, in eye widths
# The model's period, by what has happened since it last ran.
_MOVED_S, _CHANGED_S, _RESTING_OPEN_S = 0.12, 0.5, 3.0
_POOR_ERROR = 0.025
_HIDDEN_S = 0.05  # the cover network's period, while a hidden eye changes
_ONE_IRIS_DEG = 28.0


class Eye:
    """The model costs as much as the mesh, so a small network follows the lids between its runs."""

    _patch: PatchCorrelation  # when it was last followed
    _measured_patch: PatchCorrelation

    def __init__(
        self,
        reader: EyeReader,
        lid_network: SmallNetwork,
        corners: list[int],
        visibility: EyeVisibility,
        scheduler: InferenceScheduler,
    ) -> None:
        self._reader, self._corners, self._scheduler = reader, corners, scheduler
        self._mirrored, self._visibility = corners == RIGHT_CORNERS, visibility
        self._lids = LidFollower(lid_network, self._mirrored)
        self._is_new_place = False
        self._examined_t = self._due_t = -math.inf

    @property
    def is_shut(self) -> bool:
        """Or nearly so, whoever's it is."""
        reading = self._lids.reading
        return reading is not None and reading.ratio < OPEN_EYE_RATIO

    def forget(self) -> None:
        self._lids.forget()
        self._due_t = -math.inf

    def place(self, layout: RegionLayout) -> None:
        corners = layout.points[self._corners]
        self._lids.place(corners)
        (left_x, left_y, _), (right_x, right_y, _) = corners.tolist()
        x, y = (left_x + right_x) / 2, (left_y + right_y) / 2
        across, down = (r * math.hypot(right_x - left_x, right_y - left_y) for r in _OPENING_REACH)
        pixels = grid_pixels(x - across, y - down, x + across, y + down)
        self._patch = PatchCorrelation(pixels, layout.alignment.first.texture)
        self._measured_patch, self._is_new_place = copy(self._patch), True

    def read(
        self, view: UprightView, patch: Image, fit: MeshFit, match: PatchMatch, t: float
    ) -> EyeReading | None:
        """None if the eye is not seen."""
        turned_off_deg = fit.measures["yaw_deg"] * (1 if self._mirrored else -1)
        if not -NEAR_EYE_HIDDEN_DEG < turned_off_deg < FAR_EYE_HIDDEN_DEG:
            self.forget()
            return None
        was_seen, correlation = (
            self._lids.reading is not None,
            self._patch.correlation(match.texture),
        )
        has_changed, has_moved = correlation < _SAME_PATCH or self._is_new_place, False
        if has_changed:
            self._patch.renew(match.texture)
            period_s = _HIDDEN_S
            if was_seen:
                self._lids.follow(patch)
                has_moved = abs(self._lids.fall) > _FAR_TRAVEL or correlation < _OTHER_PATCH
                period_s = self._period_s(has_moved, match.texture)
            self._due_t = min(self._due_t, max(self._examined_t + period_s, t))
            self._is_new_place = False
        is_due = self._scheduler.allows(self._due_t) if was_seen else t >= self._due_t
        # A hand that comes must not pass for lids that shut, so the cover network does not wait.
        if is_due or has_moved:
            corners = fit.landmarks(match, self._corners)
            covered_logit, lid_closure = self._reader.cover(view, corners, self._mirrored)
            if not self._visibility.shows(self._mirrored, covered_logit, t):
                self._lids.forget()
                # If this frame alone shows no cover, one may just have gone.
                self._rest(t, _CHANGED_S if covered_logit > 0 else _HIDDEN_S)
            elif is_due:
                if not (was_seen and has_changed):
                    self._lids.follow(patch)
                self._scheduler.note_run()
                self._lids.correct(self._reader.read(view, corners, self._mirrored, lid_closure))
                self._measured_patch.renew(match.texture)
                self._rest(t, _CHANGED_S if self.is_shut else _RESTING_OPEN_S)
        return self._lids.reading

    def _period_s(self, has_moved: bool, texture: Floats) -> float:
        if self._lids.fall > _DIP and not self.is_shut:
            return 0.0  # only the model can tell the depth of a shallow blink
        if has_moved or self.is_shut:
            return _MOVED_S
        if self._lids.usual_error > _POOR_ERROR:
            return _MOVED_S
        # The pixels have a say too, in case the network is blind to these lids.
        is_near = abs(self._lids.fall) < _NEAR_TRAVEL and not self._is_new_place
        is_alike = is_near and self._measured_patch.correlation(texture) > _LIKE_PATCH
        return _RESTING_OPEN_S if is_alike else _CHANGED_S

    def _rest(self, t: float, period_s: float) -> None:
        self._examined_t, self._due_t = t, t + period_s


def eye_measures(
    left: EyeReading | None, right: EyeReading | None, yaw_deg: float
) -> dict[str, Any]:
    """By Observation's names."""
    measures = {
        "left_eye_ratio": left and round(left.ratio, 4),
        "right_eye_ratio": right and round(right.ratio, 4),
    }
    first, last = left or right, right or left
    if first is None or last is None:
        return measures
    measures["lid_closure"] = round((first.lid_closure + last.lid_closure) / 2, 3)
    measures["lid_sag"] = round((first.lid_sag + last.lid_sag) / 2, 3)
    offsets = [o for o in (first.iris_offset, last.iris_offset) if o is not None]
    # The far eye fades out well before it is lost, so that its going makes no step.
    right_share = min(max(0.5 - yaw_deg / (2 * _ONE_IRIS_DEG), 0), 1)
    if offsets:
        measures["iris_offset"] = round(offsets[0] + right_share * (offsets[-1] - offsets[0]), 3)
    return measures
