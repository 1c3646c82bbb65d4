"""The figures of one comparison, or of several pooled. What cannot be computed is None."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from cabinlab.evaluate.compare import Comparison, Pairs
from cabinpulse.arrays import Floats, Mask
from cabinpulse.messages import rounded

USUAL_HRV_MS = 45
WRONG_BPM = 5
AGREEMENT_SDS = 1.96

Figures = dict[str, float | None]


def pooled(pairs: Sequence[Pairs]) -> Pairs:
    return Pairs(*(np.concatenate([getattr(p, f.name) for p in pairs]) for f in fields(Pairs)))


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


def hrv_figures(name: str, given: Floats, true: Floats) -> Figures:
    """The constant guess is scored where the estimate is, so that the two can be compared."""
    known = ~np.isnan(given)
    return {
        f"{name}_coverage": mean(known),
        f"{name}_mae_ms": mean(np.abs(given - true)[known]),
        f"{name}_guess_mae_ms": mean(np.abs(USUAL_HRV_MS - true[known])),
    }


def figures(comparisons: Sequence[Comparison]) -> Figures:
    rate = pooled([c.rate for c in comparisons])
    errors = np.abs(rate.given - rate.true)
    values = agreement(rate.given, rate.true, "bpm")
    values["wrong"] = mean(errors[~np.isnan(errors)] > WRONG_BPM)
    matched, found, due = np.sum(
        [(c.beats.matched, c.beats.found, c.beats.due) for c in comparisons], 0
    )
    values["beat_precision"] = matched / found if found else None
    values["beat_recall"] = matched / due if due else None
    values["beat_f1"] = 2 * matched / (found + due) if due else None
    for name in "rmssd", "sdnn":
        pairs = pooled([getattr(c, name) for c in comparisons])
        values |= hrv_figures(name, pairs.given, pairs.true)
    return {"seconds": len(rate.t)} | {name: rounded(value, 3) for name, value in values.items()}
