"""The statistics of `cabinlab compare`."""

import numpy as np
import pytest
from scipy import stats

from cabinlab.core.differences import difference


def test_normal_samples_get_students_t_and_cohens_d():
    first = stats.norm.ppf(np.linspace(0.03, 0.97, 20))
    found = difference(first, first + first.std(ddof=1))
    assert (found["test"], found["effect"]) == ("Student's t", pytest.approx(1))
    assert found["p"] == pytest.approx(2 * stats.t.sf(10**0.5, 38))  # t = d * sqrt(n / 2)


def test_skewed_samples_get_mann_whitney_and_cliffs_delta():
    first, second = np.random.default_rng(0).lognormal([[0], [1]], 1.5, (2, 30))
    found, wins = difference(first, second), stats.mannwhitneyu(second, first).statistic
    assert (found["test"], found["effect"]) == ("Mann-Whitney", pytest.approx(2 * wins / 900 - 1))


def test_too_few_people_get_no_p_value():
    assert difference(np.array([1.0, 2]), np.arange(5.0)) == {"verdict": "needs 3 people in each"}
