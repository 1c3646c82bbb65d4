"""Small numeric functions that several stages use."""

import math
import statistics
from collections.abc import Mapping

from cabinpulse.core.arrays import Floats


def median(values: Floats) -> float:
    """Of the values that are not NaN. On short arrays numpy's takes ten times as long."""
    known = [value for value in values.tolist() if value == value]
    return float(statistics.median(known)) if known else math.nan


def peak_offset(three: Floats) -> float:
    """From the middle one of three samples to the top of their parabola, within one sample."""
    before, top, after = three.tolist()
    return float(min(max((after - before) / (2 * max(2 * top - before - after, 1e-9)), -1), 1))


def logistic(odds: float) -> float:
    return 0.5 + 0.5 * math.tanh(odds / 2)  # this form cannot overflow


def clipped(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


def weighed(signs: Mapping[str, float], weights: Mapping[str, float]) -> float:
    return sum([weight * signs[name] for name, weight in weights.items()])


def log_odds(chance: float) -> float:
    return math.log((chance + 1e-6) / (1 - chance + 1e-6))
