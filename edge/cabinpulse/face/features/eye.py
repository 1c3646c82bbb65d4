"""One eye: what the attention mesh and the cover network read in it, whenever it has changed."""

import math
from typing import NamedTuple

import cv2

from cabinpulse.core.arrays import Floats, Image
from cabinpulse.core.observation import FAR_EYE_HIDDEN_DEG, NEAR_EYE_HIDDEN_DEG
from cabinpulse.face.features.iris import dark_middle_px
from cabinpulse.face.features.mesh_fit import MeshFit
from cabinpulse.face.features.patch_correlation import PatchCorrelation, grid_pixels
from cabinpulse.face.features.windows import eye_window, grey_crop
from cabinpulse.face.geometry import inverse, mapped
from cabinpulse.face.networks.attention_heads import RIGHT_EYE, AttentionHead, Part, Stem
from cabinpulse.face.networks.scheduler import InferenceScheduler
from cabinpulse.face.networks.small_network import SmallNetwork
from cabinpulse.face.skin.alignment import PatchMatch
from cabinpulse.face.skin.region_layout import RegionLayout
from cabinpulse.face.upright_view import UprightView

_OPENING_REACH = (0.575, 0.36)  # from the eye's middle, in its widths
# The time between readings, by the texture's correlation with that at the last one.
_PERIODS_S = ((0.8, 0.0), (0.96, 0.06), (0.993, 0.19))
_RESTING_S = 1.0
_COVERED_LOGIT = 1.5  # shut lids behind glasses can look somewhat like a cover
_NEARLY_SHUT_RATIO = 0.15
# Among the head's points. Its lids start at the outer corner.
_OUTER, _INNER, _LOWER_LID, _UPPER_LID, _IRIS = 0, 8, slice(3, 6), slice(11, 14), 71
_ROUND_THE_EYE = [*range(9), *range(15, 8, -1)]


class Lids(NamedTuple):
    """Lengths are in eye widths."""

    ratio: float
    closure_logit: float  # the cover network's opinion
    sag: float
    iris_offset: float


class Eye:
    _patch: PatchCorrelation

    def __init__(
        self,
        part: Part,
        stem: Stem,
        head: AttentionHead,
        cover: SmallNetwork,
        scheduler: InferenceScheduler,
    ) -> None:
        self._part, self._stem, self._head = part, stem, head
        self._cover, self._scheduler, self._is_right = cover, scheduler, part is RIGHT_EYE
        self.lids: Lids | None = None  # None if they are not seen
        self.covered_logit: float | None = None  # None if the eye is turned off or cut off
        self.is_cut_off = False
        self._read_t = -math.inf

    @property
    def is_shut(self) -> bool:
        return self.lids is not None and self.lids.ratio < _NEARLY_SHUT_RATIO

    def place(self, layout: RegionLayout) -> None:
        (left_x, left_y, _), (right_x, right_y, _) = layout.points[self._part.corners].tolist()
        x, y = (left_x + right_x) / 2, (left_y + right_y) / 2
        across, down = (r * math.hypot(right_x - left_x, right_y - left_y) for r in _OPENING_REACH)
        pixels = grid_pixels(x - across, y - down, x + across, y + down)
        self._patch = PatchCorrelation(pixels, layout.alignment.first.texture)
        self._read_t = -math.inf

    def update(self, view: UprightView, fit: MeshFit, match: PatchMatch, t: float) -> None:
        turned_off_deg = fit.measures["yaw_deg"] * (1 if self._is_right else -1)
        if not -NEAR_EYE_HIDDEN_DEG < turned_off_deg < FAR_EYE_HIDDEN_DEG:
            self.lids, self.covered_logit, self._read_t = None, None, -math.inf
            return
        correlation = self._patch.correlation(match.texture)
        period_s = next((s for limit, s in _PERIODS_S if correlation < limit), None)
        if period_s is None and not self._scheduler.allows(self._read_t + _RESTING_S):
            return
        if t >= self._read_t + (period_s or 0):
            self._patch.renew(match.texture)
            self._read_t = t
            self._read(view, fit, fit.landmarks(match, self._part.points))

    def _read(self, view: UprightView, fit: MeshFit, points: Floats) -> None:
        corners, self.lids, self.covered_logit = points[:2], None, None
        self.is_cut_off = not view.holds(corners)
        if self.is_cut_off:
            return
        square = eye_window(corners)
        grey = grey_crop(view, square)
        # The cover network knows only the eye on the picture's left.
        covered_logit, closure_logit = self._cover.run(
            cv2.flip(grey, 1) if self._is_right else grey
        )
        self.covered_logit = covered_logit
        if covered_logit < _COVERED_LOGIT:
            window = self._part.window(points)
            outline = self._head.points(self._stem.features(view, fit.face, window), window)
            outline = mapped(inverse(square.to_picture(len(grey))), outline)
            self.lids = self._lids_of(grey, outline, corners, closure_logit)

    def _lids_of(self, grey: Image, outline: Floats, corners: Floats, closure_logit: float) -> Lids:
        places = outline.view(complex)[:, 0].tolist()
        left, right = (places[_OUTER], places[_INNER])[:: -1 if self._is_right else 1]
        middle, width = (left + right) / 2, (right - left) or 1
        lower, upper = ([(p - middle) / width for p in places[s]] for s in (_LOWER_LID, _UPPER_LID))
        # A turn makes the eye narrower in the picture, but no less high.
        first, second = corners.tolist()
        scale = math.dist(first[:2], second[:2]) / math.dist(first, second) / len(lower)
        iris = places[_IRIS]
        dark = complex(dark_middle_px(grey, outline[_ROUND_THE_EYE]) or iris.real, iris.imag)
        return Lids(
            scale * sum(abs(below - above) for below, above in zip(lower, upper, strict=True)),
            closure_logit,
            scale * sum(lower).imag,
            (((iris + dark) / 2 - middle) / width).real,
        )
