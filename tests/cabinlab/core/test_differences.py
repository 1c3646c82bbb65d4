"""The statistics of `cabinlab compare` and `cabinlab table`."""

import numpy as np
import pytest
from scipy import stats

from cabinlab.core.differences import difference


def people(values, group=""):
    return {f"{group}{n}": value for n, value in enumerate(values)}


def test_the_same_people_are_paired_and_a_small_steady_rise_shows():
    rng = np.random.default_rng(0)
    first = rng.normal(70, 10, 8)
    second = first + 2 + 0.5 * stats.norm.ppf(np.linspace(0.1, 0.9, 8))
    found = difference(people(first) | {"left": 200}, dict(reversed(people(second).items())))
    assert (found["test"], found["first_people"], found["verdict"]) == ("Paired t", 8, "differs")
    assert found["p"] == pytest.approx(stats.ttest_rel(first, second).pvalue)
    assert difference(people(first), people(second), may_pair=False)["p"] > 0.5


def test_skewed_changes_get_wilcoxon():
    found = difference(people(np.zeros(8)), people([1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 90]))
    assert (found["test"], found["effect"], found["p"]) == ("Wilcoxon", 1, pytest.approx(2 / 256))


def test_normal_samples_get_students_t_and_cohens_d():
    first = stats.norm.ppf(np.linspace(0.03, 0.97, 20))
    found = difference(people(first), people(first + first.std(ddof=1), "b"))
    assert (found["test"], found["effect"]) == ("Student's t", pytest.approx(1))
    assert found["p"] == pytest.approx(2 * stats.t.sf(10**0.5, 38))  # t = d * sqrt(n / 2)


def test_skewed_samples_get_mann_whitney_and_cliffs_delta():
    first, second = np.random.default_rng(0).lognormal([[0], [1]], 1.5, (2, 30))
    found = difference(people(first), people(second, "b"))
    wins = stats.mannwhitneyu(second, first).statistic
    assert (found["test"], found["effect"]) == ("Mann-Whitney", pytest.approx(2 * wins / 900 - 1))


def test_too_few_people_get_no_p_value():
    found = difference(people([1, 2]), people(range(5)))
    assert found["verdict"] == "needs 3 people in each" and "p" not in found
