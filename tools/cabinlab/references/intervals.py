"""Beats from beat times or RR intervals. Raises ValueError with the fault and its remedy."""

import numpy as np
from scipy.ndimage import median_filter

from cabinlab.references import timing
from cabinlab.references.records import MAX_INTERVAL_S, MIN_INTERVAL_S, Beats, Channel
from cabinpulse.core.arrays import Floats, Mask

_USUAL_OVER_BEATS = 11
_MAX_RATIO = 1.35  # to the usual interval; a missed beat gives 2, and an extra one 0.5
_MAX_BLANK_SHARE = 0.1
_MIN_DROPOUT_S = 1.5  # Bluetooth packets come about a second apart


def sound_intervals(t: Floats) -> Mask:
    intervals = np.diff(t)
    usual = median_filter(intervals, _USUAL_OVER_BEATS, mode="mirror")
    possible = (intervals >= MIN_INTERVAL_S) & (intervals <= MAX_INTERVAL_S)
    near_usual = (intervals < _MAX_RATIO * usual) & (_MAX_RATIO * intervals > usual)
    return np.append(False, possible & near_usual)


def beats_from_times(times: Channel, others: list[Channel], rate_hz: float | None) -> Beats:
    known = np.isfinite(times.values)
    order = np.argsort(times.values[known], kind="stable")
    values = times.values[known][order]
    unit_s = 1 / rate_hz if rate_hz else timing.named_unit_s(times.name)
    guessed_s = timing.interval_unit_s(np.diff(values))
    if unit_s is None and not timing.is_counter(times):
        is_date = values[0] > 1e11
        unit_s = guessed_s if guessed_s == 1 or is_date else None
    if unit_s is None:
        raise ValueError(
            "its beat times may count samples or milliseconds. "
            "Give the count in a second, such as 1000, with --reference-rate"
        )
    t = timing.from_own_start(values * unit_s)
    if not MIN_INTERVAL_S <= (usual_s := np.median(np.diff(t))) <= MAX_INTERVAL_S:
        raise ValueError(f"its beats are {usual_s:.3g} s apart. Check the column and its unit")
    marks = next((c.values[known][order] for c in others if c.name == "trusted"), None)
    return Beats(t, sound_intervals(t) if marks is None else marks > 0, "beat times")


def beats_from_intervals(intervals: Channel, logged_t: Floats | None) -> Beats:
    """Times are sums of intervals, since a logger's stamps only mark each packet's arrival."""
    values, known = intervals.values, intervals.values > 0
    unit_s = timing.interval_unit_s(values[known]) if known.any() else None
    if unit_s is None:
        raise ValueError(
            "its values are not RR intervals in s or ms. Check --reference-channel and its kind"
        )
    blank = ~known
    if blank.mean() < _MAX_BLANK_SHARE:  # then each is a lost beat, and not another sensor's row
        values, known = np.where(blank, np.median(values[known]), values), known | blank
    t = np.cumsum(np.append(0, values[known] * unit_s))
    description = f"RR intervals in {'s' if unit_s == 1 else 'ms'}"
    lost_s = np.zeros(len(t))
    if logged_t is not None and np.isfinite(logged_t[known]).all():
        lost_s[1:] = _dropouts_s(logged_t[known] - t[1:])
    if dropouts := np.count_nonzero(lost_s):
        description += f", with {dropouts} dropout(s) placed by the logger's clock"
    t += np.cumsum(lost_s)
    measured = (lost_s == 0) & np.append(False, ~blank[known])
    return Beats(t, sound_intervals(t) & measured, description)


def _dropouts_s(delay_s: Floats) -> Floats:
    """Lost beats show as a lasting rise in how late the stamps are. A late packet does not last."""
    lost_s, over = np.zeros(len(delay_s)), 20
    least_to_come = np.minimum.accumulate(delay_s[::-1])[::-1]
    edges = np.flatnonzero(np.diff(least_to_come[:-3]) > _MIN_DROPOUT_S) + 1
    bounds = [0, *edges, len(delay_s)]
    for start, edge, end in zip(bounds, bounds[1:], bounds[2:], strict=False):
        before, after = delay_s[start:edge][-over:], delay_s[edge:end][:over]
        lost_s[edge] = max(float(np.median(after) - np.median(before)), 0)
    return lost_s
