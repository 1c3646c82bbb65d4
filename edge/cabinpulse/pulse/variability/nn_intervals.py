"""The normal intervals in a stretch of beats."""

from collections.abc import Sequence

import numpy as np

from cabinpulse.core.arrays import Floats, Mask
from cabinpulse.core.maths import median
from cabinpulse.pulse.beats.beat_tracker import TimedBeat
from cabinpulse.pulse.beats.beat_validator import Beat

# An ectopic beat makes a step between intervals that is both unusual and large.
_MAX_STEP_SPREADS, _MIN_ODD_STEP_SHARE = 4.0, 0.14
_MAX_MISFIT_USUALS, _MIN_ODD_MISFIT_MS = 3.0, 15.0  # of a beat bent by a jolt or by the light


class NnIntervals:
    """In milliseconds. NaN marks a break, so that no step is taken across one."""

    def __init__(self, beats: Sequence[Beat]) -> None:
        rows = [(beat.ibi_ms or np.nan, beat.irregular, *beat.timed) for beat in beats]
        measured, irregular, *timed = np.array(rows).reshape(-1, 2 + len(TimedBeat._fields)).T
        t, certainty, shift_ms, likeness, noise_ms, size, rise_ms = timed
        bent = _is_bent(noise_ms)
        unfit = (irregular[1:] > 0) | bent[1:] | bent[:-1]
        self.t, self.measured = t[1:], measured[1:]
        # The tracker draws a noisy beat towards its due time, so these vary too little.
        self.tracked = without_odd_ones(np.where(unfit, np.nan, self.measured))
        # Each beat timed by its own shape alone: the noise makes these vary too much.
        self.normal = self.tracked + np.diff(shift_ms)
        self.steps = np.diff(self.normal)
        # Of the beat that ends each interval; NaN where that is.
        hidden = 0 * self.normal
        self.certainty, self.shift_ms, self.likeness, self.noise_ms, self.rise_ms = (
            values[1:] + hidden for values in (certainty, shift_ms, likeness, noise_ms, rise_ms)
        )
        self.log_sizes = np.log(size[1:]) + hidden

    @property
    def step_count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.steps)))

    @property
    def covered_s(self) -> float:
        return float(np.nansum(self.normal)) / 1000

    def missing_share(self, window_s: float) -> float:
        return 1 - self.covered_s / window_s


def _is_bent(misfits_ms: Floats) -> Mask:
    limit_ms = max(_MIN_ODD_MISFIT_MS, _MAX_MISFIT_USUALS * median(misfits_ms))
    return np.asarray(misfits_ms > limit_ms)


def without_odd_ones(intervals: Floats) -> Floats:
    """Drops both sides of each odd step, and any interval that has no neighbour to confirm it."""
    steps = np.abs(np.diff(intervals))
    if np.isnan(steps).all():
        return np.full_like(intervals, np.nan)
    spread = 1.48 * median(steps)
    limit = max(_MAX_STEP_SPREADS * spread, _MIN_ODD_STEP_SHARE * median(intervals))
    sides = np.concatenate([[np.nan], steps, [np.nan]])
    return np.where(np.fmax(sides[:-1], sides[1:]) <= limit, intervals, np.nan)
