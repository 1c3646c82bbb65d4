"""Finds how the reference's clock relates to the recording's, from the pattern of beat intervals.

The rates that are scored play no part, so a poor estimate cannot choose a flattering offset.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import signal, stats

from cabinlab.references.records import Beats
from cabinpulse.arrays import Floats, Integers

MAX_DRIFT_PPM = 5000  # five times the gap between 29.97 and 30 fps
_MIN_INTERVALS = 12
_GRID_HZ = 10
_DRIFT_STEP_S = 0.5  # of slip from end to end, between two drifts that are tried
_MAX_DRIFTS, _CANDIDATES = 41, 12
_MIN_EVIDENCE, _MIN_LEAD = 8.0, 5.0  # log likelihood, over chance and over the next best offset
_FLOOR_S, _CLIP_S = 0.005, 0.15
_SAME_BEAT_S = 0.25
_MAX_SCATTER_S = 0.06
_MIN_SLIP_S = 0.05  # the pulse's own transit time wanders by as much


@dataclass(frozen=True)
class Alignment:
    """A moment `t` of the recording is `offset_s + t * (1 + drift_ppm / 1e6)` in the reference."""

    offset_s: float = 0.0
    drift_ppm: float = 0.0
    how: str = "assumed"  # or shared, given, confirmed, found

    def to_reference(self, t: Floats) -> Floats:
        return self.offset_s + t * (1 + self.drift_ppm / 1e6)

    def to_recording(self, t: Floats) -> Floats:
        return (t - self.offset_s) / (1 + self.drift_ppm / 1e6)


def find_alignment(t: Floats, intervals: Floats, beats: Beats, reach_s: float) -> Alignment | None:
    """`intervals` end at the recording's times `t`. None unless one offset stands out."""
    if len(t) < _MIN_INTERVALS:
        return None
    guesses = _guesses(t, intervals, beats, reach_s)
    fits = [_fit(t, beats, guess) for guess in guesses]
    scored = [(_evidence(t, intervals, beats, fit), fit) for fit in fits]
    evidence, best = max(scored, key=lambda pair: pair[0], default=(0.0, Alignment()))
    rivals = [score for score, fit in scored if _apart_s(fit, best, t) > _SAME_BEAT_S]
    if evidence < max(_MIN_EVIDENCE, max(rivals, default=0) + _MIN_LEAD):
        return None
    placed, nearest = _pairs(t, beats, best)
    inside = (placed > beats.t[0]) & (placed < beats.t[-1])
    return best if np.median(np.abs(beats.t[nearest] - placed)[inside]) < _MAX_SCATTER_S else None


def _apart_s(one: Alignment, other: Alignment, t: Floats) -> float:
    return float(np.abs(one.to_reference(t) - other.to_reference(t)).min())


def _guesses(t: Floats, intervals: Floats, beats: Beats, reach_s: float) -> list[Alignment]:
    """Where the two series of intervals, each drawn as steps in time, are most alike."""
    steps = int(MAX_DRIFT_PPM / 1e6 * np.ptp(t) / _DRIFT_STEP_S)
    drifts = np.linspace(-1, 1, min(2 * steps + 1, _MAX_DRIFTS)) * MAX_DRIFT_PPM if steps else [0.0]
    sound = np.flatnonzero(beats.trusted[1:]) + 1
    theirs, they_know = _as_steps(beats.t[sound] - beats.t[0], np.diff(beats.t)[sound - 1])
    found = []
    for drift_ppm in drifts:
        ours, we_know = _as_steps(t * (1 + drift_ppm / 1e6), intervals)
        overlap, their_power, shared, our_power = (
            signal.correlate(a, b, method="fft")
            for a, b in (
                (they_know, we_know),
                (theirs**2, we_know),
                (theirs, ours),
                (they_know, ours**2),
            )
        )
        misfit = (their_power - 2 * shared + our_power) / np.maximum(overlap, 1)
        likeness = overlap * np.log(1 + np.var(intervals) / np.maximum(misfit, _FLOOR_S**2))
        offsets_s = beats.t[0] + signal.correlation_lags(len(theirs), len(ours)) / _GRID_HZ
        peaks, _ = signal.find_peaks(likeness * (np.abs(offsets_s) <= reach_s), distance=5)
        best = peaks[np.argsort(-likeness[peaks])[:_CANDIDATES]]
        found += [(likeness[n], Alignment(offsets_s[n], drift_ppm)) for n in best]
    found.sort(key=lambda pair: -pair[0])
    # A beat to either side is the likeliest mistake, so those are always among the rivals.
    shifts_s = np.array([-1, 0, 1]) * np.median(intervals)
    chosen = product(found[: 3 * _CANDIDATES], shifts_s)
    return [Alignment(guess.offset_s + shift_s, guess.drift_ppm) for (_, guess), shift_s in chosen]


def _as_steps(ends: Floats, intervals: Floats) -> tuple[Floats, Floats]:
    """The interval under way at each moment, and 1 where there is one."""
    grid = np.arange(0, ends.max(initial=1), 1 / _GRID_HZ)
    if not len(ends):
        return 0 * grid, 0 * grid
    current = np.minimum(np.searchsorted(ends, grid), len(ends) - 1)
    known = (ends[current] - grid <= intervals[current]).astype(float)
    return intervals[current] * known, known


def _pairs(t: Floats, beats: Beats, alignment: Alignment) -> tuple[Floats, Integers]:
    placed = alignment.to_reference(t)
    return placed, np.searchsorted((beats.t[1:] + beats.t[:-1]) / 2, placed)


def _fit(t: Floats, beats: Beats, alignment: Alignment) -> Alignment:
    t = t[:: len(t) // 400 + 1]  # the robust line costs the square of its points
    for _ in range(2):
        placed, nearest = _pairs(t, beats, alignment)
        close = np.abs(beats.t[nearest] - placed) < _SAME_BEAT_S
        if close.sum() < _MIN_INTERVALS:
            break
        ahead_s = (beats.t[nearest] - t)[close]
        slope = stats.theilslopes(ahead_s, t[close])[0]
        if abs(slope) * np.ptp(t[close]) < _MIN_SLIP_S or abs(slope) > 1.2 * MAX_DRIFT_PPM / 1e6:
            slope = 0.0
        alignment = Alignment(float(np.median(ahead_s - slope * t[close])), 1e6 * float(slope))
    return Alignment(alignment.offset_s, alignment.drift_ppm, "found")


def _evidence(t: Floats, intervals: Floats, beats: Beats, alignment: Alignment) -> float:
    """How much better the reference foretells each interval than their own median does."""
    placed, nearest = _pairs(t, beats, alignment)
    usable = beats.trusted[nearest] & (nearest > 0) & (np.abs(beats.t[nearest] - placed) < 1)
    if usable.sum() < _MIN_INTERVALS:
        return 0.0
    ours, ends = intervals[usable], nearest[usable]
    told, untold = (
        np.minimum(np.abs(ours - guess), _CLIP_S).mean() + _FLOOR_S
        for guess in (beats.t[ends] - beats.t[ends - 1], np.median(ours))
    )
    return float(len(ours) * np.log(untold / told))
