"""How wide the mouth is open, by the mesh and the mouth's cover network."""

import math

import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.core.maths import logistic
from cabinpulse.face.features.mesh_fit import MeshFit
from cabinpulse.face.features.windows import grey_crop, mouth_window
from cabinpulse.face.networks.small_network import SmallNetwork
from cabinpulse.face.upright_view import UprightView

# The corners, and then three points of the upper lip over three of the lower.
_LIP_PAIRS = np.array([[78, 82, 13, 312], [308, 87, 14, 317]])
_PERIOD_S = 0.09
_COVERED_LOGIT, _UNCOVERED_LOGIT = 1.5, -1.0
_PLAINLY_OPEN_RATIO = 0.2  # on a hand or a mask the mesh draws shut lips
# The mesh loses the lower lip in the widest yawns, where the network is surest.
_SURE_GAPE, _WIDE_RATIO = 0.8, 0.7


class Mouth:
    def __init__(self) -> None:
        self._network = SmallNetwork("mouth_cover")
        self._fit: MeshFit | None = None
        self._ratio: float | None = None
        self._covered_logit = self._gape = 0.0
        self._examined_t = -math.inf

    @property
    def is_open(self) -> bool:
        return (self._ratio or 0) > _PLAINLY_OPEN_RATIO

    def ratio(self, view: UprightView, fit: MeshFit, t: float) -> float | None:
        """The opening's height over its width. None if it is covered or out of the picture."""
        if fit is not self._fit:
            self._fit, self._ratio = fit, self._measure(view, fit.fitted, t)
        return self._ratio

    def _measure(self, view: UprightView, landmarks: Floats, t: float) -> float | None:
        if t - self._examined_t >= _PERIOD_S:
            covered, gape = self._network.run(grey_crop(view, mouth_window(landmarks)))
            self._covered_logit, self._gape, self._examined_t = covered, logistic(gape), t
        ratio = _mesh_ratio(landmarks)
        limit = _UNCOVERED_LOGIT if self._ratio is None else _COVERED_LOGIT
        if self._covered_logit > limit and ratio < _PLAINLY_OPEN_RATIO:
            return None
        if self._covered_logit < 0 and (self._ratio or 0) > _PLAINLY_OPEN_RATIO:
            ratio = max(ratio, _WIDE_RATIO * (self._gape - _SURE_GAPE) / (1 - _SURE_GAPE))
        return round(ratio, 3)


def _mesh_ratio(landmarks: Floats) -> float:
    """Depth keeps a turned head from inflating it."""
    upper, lower = landmarks[_LIP_PAIRS].tolist()
    width, *heights = map(math.dist, upper, lower)
    return sum(heights) / len(heights) / max(width, 1e-6)
