"""The shape of the mouth by the mesh's lips, and whether the cover network finds it hidden."""

import math
from typing import Any

import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.core.maths import logistic
from cabinpulse.face.features.mesh_fit import MeshFit
from cabinpulse.face.features.windows import grey_crop, mouth_window
from cabinpulse.face.networks.small_network import SmallNetwork
from cabinpulse.face.upright_view import UprightView

# The outer corners of the eyes, the mouth's corners, and three points of one lip over the other's.
_PAIRS = np.array([[33, 78, 82, 13, 312], [263, 308, 87, 14, 317]])
_INNER_LIPS = _PAIRS[:, 1:].ravel()
_PERIOD_S = 0.09
_COVERED_LOGIT = 1.5
_PLAINLY_OPEN_RATIO = 0.3  # on a hand or a mask the mesh draws shut lips


class Mouth:
    def __init__(self) -> None:
        self._network = SmallNetwork("mouth_cover")
        self._fit: MeshFit | None = None
        self._measures: dict[str, Any] = {}
        self._covered_logit, self._gape, self._examined_t = 0.0, 0.0, -math.inf

    @property
    def is_open(self) -> bool:
        return bool(self._measures.get("mouth_ratio", 0) > _PLAINLY_OPEN_RATIO)

    def measures(self, view: UprightView, fit: MeshFit, t: float) -> dict[str, Any]:
        """By Observation's names."""
        if fit is not self._fit:
            self._fit, self._measures = fit, self._measure(view, fit.fitted, t)
        return self._measures

    def _measure(self, view: UprightView, landmarks: Floats, t: float) -> dict[str, Any]:
        if not view.holds(landmarks[_INNER_LIPS]):
            return {}
        if t - self._examined_t >= _PERIOD_S:
            self._covered_logit, gape = self._network.run(grey_crop(view, mouth_window(landmarks)))
            self._gape = round(logistic(gape), 3)
            self._examined_t = t
        starts, ends = landmarks[_PAIRS].tolist()
        # Depth keeps a turned head from narrowing the mouth. The lips' own depth is a rough one.
        span, width = (max(math.dist(starts[n], ends[n]), 1e-6) for n in (0, 1))
        gaps = [math.dist(a[:2], b[:2]) for a, b in zip(starts[2:], ends[2:], strict=True)]
        ratio = sum(gaps) / len(gaps) / width
        measures = {"mouth_hidden_logit": round(self._covered_logit, 2)}
        if self._covered_logit < _COVERED_LOGIT or ratio > _PLAINLY_OPEN_RATIO:
            measures |= {"mouth_ratio": round(ratio, 3), "mouth_width": round(width / span, 3)}
            measures["mouth_gape"] = self._gape
        return measures
