"""The test that two samples' shapes call for, and its size of effect."""

from typing import Any

import numpy as np
from scipy import stats

from cabinpulse.core.arrays import Floats

ALPHA = 0.05
MIN_PEOPLE = 3  # the fewest that Shapiro-Wilk can judge


def difference(first: Floats, second: Floats) -> dict[str, Any]:
    """A positive effect means that the second is higher."""
    if min(len(first), len(second)) < MIN_PEOPLE:
        return {"verdict": f"needs {MIN_PEOPLE} people in each"}
    if not np.ptp([*first, *second]):
        return {"verdict": "all values are equal"}
    shapes_p = [float(stats.shapiro(x).pvalue) if np.ptp(x) else 0.0 for x in (first, second)]
    if min(shapes_p) > ALPHA:
        test, measure, p = "Student's t", "Cohen's d", stats.ttest_ind(first, second).pvalue
        squares = len(first) * first.var() + len(second) * second.var()
        effect = (second.mean() - first.mean()) / np.sqrt(squares / (len(first) + len(second) - 2))
    else:
        test, measure, p = "Mann-Whitney", "Cliff's delta", stats.mannwhitneyu(first, second).pvalue
        effect = np.sign(second[:, None] - first).mean()
    return {
        "first_normality_p": shapes_p[0],
        "second_normality_p": shapes_p[1],
        "test": test,
        "p": float(p),
        "effect_measure": measure,
        "effect": float(effect),
        "verdict": "differs" if p < ALPHA else "no clear difference",
    }
