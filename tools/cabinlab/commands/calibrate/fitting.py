"""Fits each model's weights: a logistic regression for chances, and a quantile one for bounds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from cabinlab.commands.calibrate.cases import Cases
from cabinlab.scoring.comparison import BEAT_TOLERANCE_S
from cabinlab.scoring.figures import WRONG_BPM
from cabinpulse.core.arrays import Floats
from cabinpulse.pulse.fitted.calibration import CALIBRATION_FEATURES, Calibration

TOLERANCES = {"rate": WRONG_BPM, "beat": BEAT_TOLERANCE_S}
_HELD_SHARE = 0.8
_CAUTION = 1.1  # a wrong value counts a little more, since a car is harder than any recording
_LEAST_ERROR_MS = 0.05
# Each weight is drawn towards trusting the networks as they are, with this many people's weight.
_RIDGES = {"rate": 0.05, "beat": 0.05, "rmssd": 0.03, "sdnn": 0.03}
_CONSTANT_RIDGE = 1e-3  # keeps it finite where nothing was ever wrong


@dataclass(frozen=True)
class Sample:
    """One recording's cases."""

    group: str  # its folder
    person: str
    cases: Mapping[str, Cases]


def fit(samples: Sequence[Sample], fallback: Calibration) -> Calibration:
    """A model without any case keeps the fallback's weights."""
    weights = dict(fallback.weights)
    for model in CALIBRATION_FEATURES:
        if found := [s for s in samples if model in s.cases and len(s.cases[model].errors)]:
            weights[model] = _fitted(model, found)
    return Calibration(weights)


def _fitted(model: str, samples: Sequence[Sample]) -> tuple[float, ...]:
    errors = np.concatenate([s.cases[model].errors for s in samples])
    features = np.vstack([s.cases[model].features for s in samples])
    features = np.column_stack([np.ones(len(features)), features])
    people = np.concatenate([[s.person] * len(s.cases[model].errors) for s in samples])
    _, person, counts = np.unique(people, return_inverse=True, return_counts=True)
    shares = 1 / counts[person]  # a long recording of one person must not outweigh the others
    plain = np.eye(features.shape[1])[1]
    ridges = np.r_[_CONSTANT_RIDGE, [_RIDGES[model]] * len(CALIBRATION_FEATURES[model])]

    def cost(weights: Floats) -> float:
        sums = features @ weights
        if model in TOLERANCES:
            right = errors <= TOLERANCES[model]
            losses = np.where(right, np.logaddexp(0, -sums), _CAUTION * np.logaddexp(0, sums))
        else:
            excess = np.log(errors + _LEAST_ERROR_MS) - sums
            losses = np.maximum(_HELD_SHARE * excess, (_HELD_SHARE - 1) * excess)
        return float(shares @ losses + ridges @ (weights - plain) ** 2)

    return tuple(optimize.minimize(cost, plain, method="BFGS").x.round(3).tolist())
