"""What is measured in one segment, and against what."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cabinlab.methods.segments import SEGMENT_S, Segment
from cabinlab.references.records import Beats
from cabinlab.scoring.comparison import intervals_ms, rmssd_of, sdnn_of
from cabinpulse.core.arrays import Floats, Integers

QUANTITIES = ("rate_bpm", "sdnn_ms", "rmssd_ms")
SNRS = ("reference", "band", "own")
CRITERIA = {"strict": 0.25, "medium": 0.35, "relaxed": None}  # seconds after the R peak
_MIN_INTERVALS, _MAX_UNSOUND_SHARE = 8, 0.1


def _unknown(*shape: int) -> Floats:
    return np.full(shape, math.nan)


@dataclass(frozen=True)
class Estimate:
    """NaN where a method gave nothing."""

    values: Floats = field(default_factory=lambda: _unknown(3))  # by quantity
    counts: Floats = field(
        default_factory=lambda: _unknown(3, 3)
    )  # by criterion: hit, false, missed
    snrs_db: Floats = field(default_factory=lambda: _unknown(3))


@dataclass(frozen=True)
class Truth:
    start_t: float
    values: Floats
    r_t: Floats  # the sound intervals' starts and ends, from the segment's start
    shows_delay: bool  # whether the pulse's delay after the R peak is real, and not fitted away

    @property
    def rate_bpm(self) -> float:
        return float(self.values[0])

    def judge(self, peaks_t: Floats) -> Estimate:
        values = values_of(1000 * np.diff(peaks_t))
        return Estimate(values, self.count(peaks_t)) if np.isfinite(values[0]) else Estimate()

    def count(self, peaks_t: Floats) -> Floats:
        first, last = np.searchsorted(peaks_t, self.r_t)
        inside: Integers = last - first
        delay_s = np.append(peaks_t, math.inf)[first] - self.r_t[0]
        counts = _unknown(3, 3)
        for row, limit_s in zip(counts, CRITERIA.values(), strict=True):
            if limit_s is None:
                row[:] = np.sum(inside == 1), np.sum(inside > 1), np.sum(inside == 0)
            elif self.shows_delay:
                hits = np.sum((inside > 0) & (delay_s <= limit_s))
                row[:] = hits, inside.sum() - hits, len(inside) - hits
        return counts


Scored = Sequence[tuple[Segment, Truth]]


def values_of(intervals: Floats) -> Floats:
    """Rate, SDNN and RMSSD of intervals in ms, of which some may be NaN."""
    if np.isfinite(np.diff(intervals)).sum() < _MIN_INTERVALS - 1:
        return _unknown(3)
    return np.array([60_000 / np.nanmedian(intervals), sdnn_of(intervals), rmssd_of(intervals)])


def truth_of(beats: Beats, start_t: float, shows_delay: bool) -> Truth | None:
    """None where the reference is unsound or does not span the segment."""
    intervals = intervals_ms(beats, start_t, start_t + SEGMENT_S)
    values, sound = values_of(intervals), np.isfinite(intervals)
    if np.isnan(values[0]) or 1 - sound.mean() > _MAX_UNSOUND_SHARE:
        return None
    if np.nansum(intervals) < 750 * SEGMENT_S:
        return None
    t = beats.t[beats.t > max(start_t, -1e-9)][: len(intervals) + 1] - start_t
    return Truth(start_t, values, np.array([t[:-1][sound], t[1:][sound]]), shows_delay)
