"""The logistic function and its inverse."""

import math


def logistic(odds: float) -> float:
    return 0.5 + 0.5 * math.tanh(odds / 2)  # this form cannot overflow


def log_odds(chance: float) -> float:
    return math.log((chance + 1e-6) / (1 - chance + 1e-6))
