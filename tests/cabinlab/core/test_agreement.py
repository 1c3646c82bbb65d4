import numpy as np
import pytest

from cabinlab.core.agreement import agreement


def test_the_figures_are_the_textbooks():
    figures = agreement(np.array([62, 78, 104, np.nan]), np.array([60.0, 80, 100, 90]), "bpm")
    assert figures == pytest.approx(
        {
            "coverage": 0.75,
            "mae_bpm": 8 / 3,
            "rmse_bpm": 8**0.5,
            "mape_percent": (10 / 3 + 2.5 + 4) / 3,
            "correlation": 0.99068,
            "bias_bpm": 4 / 3,
            "lower_limit_bpm": 4 / 3 - 1.96 * 3.05505,
            "upper_limit_bpm": 4 / 3 + 1.96 * 3.05505,
        },
        abs=1e-4,
    )
