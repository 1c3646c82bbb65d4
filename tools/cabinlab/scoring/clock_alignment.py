"""Finds how the reference's clock relates to the recording's.

No two stretches of a heart's intervals are alike, so at the right offset alone do the monitor's
beats keep falling on the reference's. The rates that are scored play no part in the choice.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal, stats

from cabinlab.references.records import Beats
from cabinpulse.core.arrays import Floats

MAX_DRIFT_PPM = 5000  # five times the gap between 29.97 and 30 fps
_MIN_BEATS = 12
_GRID_HZ = 50
_SEARCHED_S = 600  # of a longer recording; the fit then grows to all of it
_SCATTER_S, _STRAY_SHARE = 0.04, 0.15  # of a camera's beats
_SLIP_STEP_S = 0.05  # from end to end; the pulse's own transit time wanders by as much
_SAME_BEAT_S, _SAME_PLACE_S = 0.2, 2.5
_MAX_TRANSIT_S = 0.45  # from the R peak to the face, with a camera's own delay
# These are log likelihoods, set so that beats of different people seldom pass.
_MIN_FIT_PER_BEAT = 0.6
_LEAD_OVER_PLACES, _LEAD_OVER_BEATS, _COST_OF_DRIFT = 20.0, 8.0, 5.0


@dataclass(frozen=True)
class Alignment:
    """A moment `t` of the recording is `offset_s + t * (1 + drift_ppm / 1e6)` in the reference."""

    offset_s: float = 0.0
    drift_ppm: float = 0.0
    how: str = "assumed"  # or shared, given, confirmed, found, approximate

    def to_reference(self, t: Floats) -> Floats:
        return self.offset_s + t * (1 + self.drift_ppm / 1e6)

    def to_recording(self, t: Floats) -> Floats:
        return (t - self.offset_s) / (1 + self.drift_ppm / 1e6)


def find_alignment(t: Floats, beats: Beats, reach_s: float) -> Alignment:
    """`t` are the monitor's beats. The clocks are assumed equal unless one offset stands out."""
    searched = _fullest_stretch(t)
    if len(searched) < _MIN_BEATS:
        return Alignment()
    offsets_s, drifts, fits = _search(searched, beats)
    allowed = np.abs(offsets_s) <= reach_s
    best = int(np.argmax(np.where(allowed, fits, -np.inf)))
    apart_s = np.where(allowed, np.abs(offsets_s - offsets_s[best]), 0)

    def lead(beyond_s: float) -> float:
        return float(fits[best] - fits[apart_s > beyond_s].max(initial=0))

    if fits[best] < _MIN_FIT_PER_BEAT * len(searched) or lead(_SAME_PLACE_S) < _LEAD_OVER_PLACES:
        return Alignment()
    middle_t = float(np.median(searched))
    guess = Alignment(offsets_s[best] - drifts[best] * middle_t, 1e6 * drifts[best])
    found = _refined(guess, t, middle_t, beats)
    # Clocks that may well agree are left as they are, so that the figures do not hang on a fit.
    as_they_are = fits[np.abs(offsets_s) < _MAX_TRANSIT_S].max(initial=-np.inf)
    if not found.drift_ppm and as_they_are > fits[best] - _LEAD_OVER_BEATS:
        return Alignment(how="confirmed")
    return replace(found, how="found" if lead(_SAME_BEAT_S) > _LEAD_OVER_BEATS else "approximate")


def _fullest_stretch(t: Floats) -> Floats:
    ends = np.searchsorted(t, t + _SEARCHED_S)
    start = int(np.argmax(ends - np.arange(len(t)))) if len(t) else 0
    return t[start : ends[start]] if len(t) else t


def _search(t: Floats, beats: Beats) -> tuple[Floats, Floats, Floats]:
    """For each offset of the middle beat: the best drift, and how well the beats then fit."""
    grid = np.arange(beats.t[0], beats.t[-1], 1 / _GRID_HZ)
    ends = np.clip(np.searchsorted(beats.t, grid), 1, len(beats.t) - 1)
    since_s, until_s = grid - beats.t[ends - 1], beats.t[ends] - grid
    over_chance = (since_s + until_s) * stats.norm.pdf(np.minimum(since_s, until_s), 0, _SCATTER_S)
    worth = np.log(_STRAY_SHARE + (1 - _STRAY_SHARE) * over_chance) * beats.trusted[ends]

    most_slip_s = MAX_DRIFT_PPM / 1e6 * np.ptp(t)
    start_t, size = t[0] - most_slip_s, round((np.ptp(t) + 2 * most_slip_s) * _GRID_HZ) + 2
    offsets_s = beats.t[0] - start_t + signal.correlation_lags(len(grid), size) / _GRID_HZ
    drifts, fits = np.zeros(len(offsets_s)), np.full(len(offsets_s), -np.inf)
    steps = int(most_slip_s / _SLIP_STEP_S)
    for drift in np.arange(-steps, steps + 1) * _SLIP_STEP_S / np.ptp(t):
        places = np.round((t + drift * (t - np.median(t)) - start_t) * _GRID_HZ).astype(int)
        train = np.bincount(places, minlength=size).astype(float)
        fit = signal.oaconvolve(worth, train[::-1]) - _COST_OF_DRIFT * bool(drift)
        drifts[fit > fits] = drift
        fits = np.maximum(fits, fit)
    return offsets_s, drifts, fits


def _refined(alignment: Alignment, t: Floats, middle_t: float, beats: Beats) -> Alignment:
    """A robust line through the matched beats, over a span that doubles until it holds them all."""
    doublings = int(np.log2(1 + np.ptp(t) / _SEARCHED_S)) + 2
    for reach_s in _SEARCHED_S * 2.0 ** np.arange(-1, doublings):
        near = t[np.abs(t - middle_t) <= reach_s]
        near = near[:: len(near) // 500 + 1]  # the line costs the square of its points
        placed = alignment.to_reference(near)
        nearest = beats.t[np.searchsorted((beats.t[1:] + beats.t[:-1]) / 2, placed)]
        matched = np.abs(nearest - placed) < _SAME_BEAT_S
        if matched.sum() < _MIN_BEATS:
            continue
        near, ahead_s = near[matched], (nearest - near)[matched]
        slope = float(stats.theilslopes(ahead_s, near)[0])
        if abs(slope) * np.ptp(near) < _SLIP_STEP_S * (1 if alignment.drift_ppm else 2):
            slope = 0.0
        alignment = Alignment(float(np.median(ahead_s - slope * near)), 1e6 * slope)
    return alignment
