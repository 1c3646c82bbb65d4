"""The logistic function."""

import math


def logistic(log_odds: float) -> float:
    return 0.5 + 0.5 * math.tanh(log_odds / 2)  # this form cannot overflow
