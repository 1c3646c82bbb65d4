"""Whether people differ between two conditions: the test that fits, and its size of effect."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import stats

from cabinlab.core.agreement import mean
from cabinpulse.core.arrays import Floats

ALPHA = 0.05
MIN_PEOPLE = 3  # the fewest that Shapiro-Wilk can judge
METHOD = (
    "Each person counts once in a condition, by their mean. Where most people were in both, only "
    f"those count, and the test is paired: if Shapiro-Wilk finds their changes normal, at {ALPHA}, "
    "the paired t with Cohen's dz, and otherwise Wilcoxon's with the rank-biserial r. Unpaired, "
    "they are Student's t with Cohen's d, or Mann-Whitney with Cliff's delta. The tests are not "
    "corrected for their number. A positive effect is a rise."
)

ByPerson = Mapping[str, float]


def difference(first: ByPerson, second: ByPerson, may_pair: bool = True) -> dict[str, Any]:
    """A positive effect means that the second is higher."""
    both = [person for person in first if person in second]
    paired = may_pair and 2 * len(both) > min(len(first), len(second))
    one, other = (np.array([x[p] for p in (both if paired else x)], float) for x in (first, second))
    row = {
        "first_people": len(one),
        "second_people": len(other),
        "first_mean": mean(one),
        "second_mean": mean(other),
        "paired": paired,
    }
    if min(len(one), len(other)) < MIN_PEOPLE:
        return row | {"verdict": f"needs {MIN_PEOPLE} people in each"}
    if not np.any(other - one if paired else np.ptp([*one, *other])):
        return row | {"verdict": "all values are equal"}
    samples = [other - one] if paired else [one, other]
    shapes_p = [float(stats.shapiro(x).pvalue) if np.ptp(x) > 1e-9 else 0.0 for x in samples]
    test, measure, p, effect = (_paired if paired else _unpaired)(min(shapes_p) > ALPHA, *samples)
    return row | {
        "first_normality_p": shapes_p[0],
        "second_normality_p": None if paired else shapes_p[1],
        "test": test,
        "p": float(p),
        "effect_measure": measure,
        "effect": float(effect),
        "verdict": "differs" if p < ALPHA else "no clear difference",
    }


def _paired(is_normal: bool, *samples: Floats) -> tuple[str, str, float, float]:
    (changes,) = samples
    if is_normal:
        p = stats.ttest_1samp(changes, 0).pvalue
        return "Paired t", "Cohen's dz", p, changes.mean() / changes.std(ddof=1)
    changes = changes[changes != 0]
    ranks = stats.rankdata(np.abs(changes))
    effect = np.sign(changes) @ ranks / ranks.sum()
    return "Wilcoxon", "rank-biserial r", stats.wilcoxon(changes).pvalue, effect


def _unpaired(is_normal: bool, *samples: Floats) -> tuple[str, str, float, float]:
    first, second = samples
    if is_normal:
        squares = len(first) * first.var() + len(second) * second.var()
        effect = (second.mean() - first.mean()) / np.sqrt(squares / (len(first) + len(second) - 2))
        return "Student's t", "Cohen's d", stats.ttest_ind(first, second).pvalue, effect
    effect = np.sign(second[:, None] - first).mean()
    return "Mann-Whitney", "Cliff's delta", stats.mannwhitneyu(first, second).pvalue, effect
