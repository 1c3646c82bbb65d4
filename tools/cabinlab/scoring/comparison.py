"""Sets each published value beside the reference's. docs/accuracy.md gives the rules."""

from dataclasses import dataclass

import numpy as np

from cabinlab.references.records import MAX_INTERVAL_S, Beats
from cabinlab.scoring.replay import Published
from cabinpulse.core.arrays import Floats

WARM_UP_S = 12
_RATE_WINDOW_S, _MIN_RATE_INTERVALS = 10, 4
_FIRST_HRV_S, _HRV_EVERY_S, _HRV_WINDOW_S, _MIN_HRV_INTERVALS = 45, 5, 60, 15
_MAX_UNSOUND_SHARE = 0.1
BEAT_TOLERANCE_S = 0.1
_LAGS_S = np.arange(-0.5, 0.5, 0.01)  # the pulse reaches each site at its own time
_LATE_START_S = 2 * MAX_INTERVAL_S


@dataclass(frozen=True)
class Pairs:
    """For each second that counts."""

    t: Floats
    given: Floats  # NaN where the monitor gave nothing
    true: Floats
    quality: Floats  # of a rate; for HRV, the error bound


@dataclass(frozen=True)
class BeatCounts:
    matched: int
    found: int
    due: int
    lag_s: float = 0.0  # of the found beats


@dataclass(frozen=True)
class Comparison:
    rate: Pairs
    rmssd: Pairs
    sdnn: Pairs
    beats: BeatCounts


def compare(published: Published, beats: Beats) -> Comparison:
    """`beats` are on the recording's clock."""
    end_t = beats.t[-1] if beats.t[-1] < published.length_s + 1 else published.length_s
    rate, rmssd, sdnn = [], [], []
    for second in range(WARM_UP_S, int(end_t) + 1):
        vitals = published.vitals.get(second, {})
        quality = vitals.get("quality")
        window_ms = intervals_ms(beats, second - _RATE_WINDOW_S, second)
        if len(window_ms) >= _MIN_RATE_INTERVALS and not np.isnan(window_ms).any():
            rate.append((second, vitals.get("pr_bpm"), 60_000 / window_ms.mean(), quality))
        if second < _FIRST_HRV_S or second % _HRV_EVERY_S:
            continue
        window_ms = intervals_ms(
            beats, second - (vitals.get("hrv_window_s") or _HRV_WINDOW_S), second
        )
        if (
            len(window_ms) >= _MIN_HRV_INTERVALS
            and np.isnan(window_ms).mean() <= _MAX_UNSOUND_SHARE
        ):
            rmssd.append(
                (second, vitals.get("rmssd_ms"), rmssd_of(window_ms), vitals.get("rmssd_error_ms"))
            )
            sdnn.append(
                (second, vitals.get("sdnn_ms"), sdnn_of(window_ms), vitals.get("sdnn_error_ms"))
            )
    found_t = np.array([beat["t"] for beat in published.beats])
    pairs = (Pairs(*np.array(rows, float).reshape(-1, 4).T) for rows in (rate, rmssd, sdnn))
    return Comparison(next(pairs), next(pairs), next(pairs), _count(found_t, beats.t, end_t))


def intervals_ms(beats: Beats, start_t: float, end_t: float) -> Floats:
    """NaN where unsound. There are none if the reference began too late for this window."""
    start_t = max(start_t, -1e-9)
    if beats.t[0] > start_t + _LATE_START_S:
        return np.array([])
    first, last = np.searchsorted(beats.t, [start_t, end_t], side="right")
    ends = np.arange(first + 1, last)
    return np.where(beats.trusted[ends], 1000 * (beats.t[ends] - beats.t[ends - 1]), np.nan)


def rmssd_of(intervals: Floats) -> float:
    return float(np.sqrt(np.nanmean(np.diff(intervals) ** 2)))


def sdnn_of(intervals: Floats) -> float:
    return float(np.nanstd(intervals, ddof=1))


def _count(found_t: Floats, true_t: Floats, end_t: float) -> BeatCounts:
    due = true_t[(true_t > WARM_UP_S) & (true_t <= end_t)]
    start_t = max(WARM_UP_S, true_t[0] - BEAT_TOLERANCE_S)
    best = (0, int((found_t > start_t).sum()))
    best_lags_s = [0.0]
    for lag_s in _LAGS_S:
        shifted = found_t - lag_s
        shifted = shifted[(shifted > start_t) & (shifted < end_t + BEAT_TOLERANCE_S)]
        if len(shifted) and len(due):
            nearest = shifted[np.searchsorted((shifted[1:] + shifted[:-1]) / 2, due)]
            counts = int((np.abs(due - nearest) < BEAT_TOLERANCE_S).sum()), len(shifted)
            if counts >= best:
                best, best_lags_s = counts, [*(best_lags_s if counts == best else ()), lag_s]
    return BeatCounts(*best, len(due), float(np.median(best_lags_s)))
