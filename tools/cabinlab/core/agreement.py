"""How well estimates agree with a reference: errors, correlation and Bland-Altman limits."""

import numpy as np

from cabinpulse.core.arrays import Floats, Mask

AGREEMENT_SDS = 1.96
Figures = dict[str, float | None]


def mean(values: Floats | Mask) -> float | None:
    return float(np.mean(values)) if len(values) else None


def agreement(given: Floats, true: Floats, unit: str) -> Figures:
    """`given` is NaN where there is no estimate."""
    known = ~np.isnan(given)
    given, true = given[known], true[known]
    errors = given - true
    bias, squared = mean(errors), mean(errors**2)
    reach = AGREEMENT_SDS * float(np.std(errors, ddof=1)) if len(errors) > 1 else None
    varies = len(errors) > 2 and np.ptp(given) > 1e-6 and np.ptp(true) > 1e-6
    return {
        "coverage": mean(known),
        f"mae_{unit}": mean(np.abs(errors)),
        f"rmse_{unit}": squared and squared**0.5,
        "mape_percent": mean(100 * np.abs(errors[true > 0]) / true[true > 0]),
        "correlation": float(np.corrcoef(given, true)[0, 1]) if varies else None,
        f"bias_{unit}": bias,
        f"lower_limit_{unit}": None if bias is None or reach is None else bias - reach,
        f"upper_limit_{unit}": None if bias is None or reach is None else bias + reach,
    }
