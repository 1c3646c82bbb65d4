"""The figures of one comparison, or of several pooled. What cannot be computed is None."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from cabinlab.core.agreement import Figures, agreement, mean
from cabinlab.scoring.comparison import Comparison, Pairs
from cabinpulse.core.arrays import Floats
from cabinpulse.messages import rounded

USUAL_HRV_MS = 45
WRONG_BPM = 5


def pooled(pairs: Sequence[Pairs]) -> Pairs:
    columns = ([getattr(p, f.name) for p in pairs] for f in fields(Pairs))
    return Pairs(*(np.concatenate(column or [np.empty(0)]) for column in columns))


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
        [(c.beats.matched, c.beats.found, c.beats.due) for c in comparisons] or [(0, 0, 0)], 0
    )
    values["beat_precision"] = matched / found if found else None
    values["beat_recall"] = matched / due if due else None
    values["beat_f1"] = 2 * matched / (found + due) if due else None
    for name in "rmssd", "sdnn":
        pairs = pooled([getattr(c, name) for c in comparisons])
        values |= hrv_figures(name, pairs.given, pairs.true)
        held = np.abs(pairs.given - pairs.true) <= pairs.quality
        values[f"{name}_held"] = mean(held[~np.isnan(pairs.given)])
    return {"seconds": len(rate.t)} | {name: rounded(value, 3) for name, value in values.items()}
