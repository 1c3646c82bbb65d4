"""The breathing rate, from its traces in the beats, the head's height and the skin's brightness."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.core.observation import Observation
from cabinpulse.pulse.beats.beat_validator import Beat
from cabinpulse.pulse.rate.rate_estimator import RateEstimate
from cabinpulse.pulse.variability.nn_intervals import NnIntervals
from cabinpulse.pulse.variability.periodogram import periodogram

WINDOW_S = 32
_MIN_COVERED_SHARE = 0.75
_PER_MIN = np.arange(4.0, 40.1, 0.25)
# Blood pressure swings about 6 times a minute, so breathing that slow cannot be told from it.
_MIN_PER_MIN, _MAX_PER_MIN = 9.0, 36.0
_BAND = _PER_MIN >= _MIN_PER_MIN - 1
_PEAK_HALF_WIDTH_PER_MIN = 2.0
_AGREEMENT_PER_MIN = 1.0
# Of the band's power in the peak; noise puts about 0.3 there.
_CLEAR_SHARE, _CERTAIN_SHARE = 0.5, 0.85
_MIN_SWING_MS = 6.0
_MAX_HALF_RATE_RATIO = 3.0
_LEVEL_PERIOD_S = 0.25


@dataclass(frozen=True, slots=True)
class _Swing:
    per_min: float
    share: float  # of the band's power
    amplitude: float


class Breathing:
    """Breathing in quickens the heart. Unless that is beyond doubt, a second trace must agree."""

    def __init__(self) -> None:
        self._levels: deque[Floats] = deque(maxlen=round(WINDOW_S / _LEVEL_PERIOD_S))
        self._open: list[tuple[float, float, float]] = []

    def update(self, observation: Observation) -> None:
        t, greens = observation.t, [green for _, green, _ in observation.skin.values()]
        if self._open and t - self._open[0][0] >= _LEVEL_PERIOD_S:
            self._levels.append(np.mean(self._open, axis=0))
            self._open = []
        height = math.nan if observation.face_y_px is None else observation.face_y_px
        self._open.append((t, sum(greens), height))

    def measure(self, t: float, beats: Sequence[Beat], pulse: RateEstimate) -> float | None:
        """`beats` are those of the last WINDOW_S."""
        intervals = NnIntervals(beats)
        if intervals.covered_s < _MIN_COVERED_SHARE * WINDOW_S:
            return None
        heart = _strongest_swing(intervals.t, intervals.normal, pulse.bpm / 2)
        if heart is None or heart.amplitude < _MIN_SWING_MS or _is_foreign(heart.per_min, pulse):
            return None
        times, *levels = np.array([row for row in self._levels if row[0] > t - WINDOW_S]).T
        others = [_strongest_swing(times, level, pulse.bpm - 5) for level in levels]
        others.append(_strongest_swing(intervals.t, intervals.log_sizes, pulse.bpm / 2))
        rates = [swing.per_min for swing in others if swing]
        # Beats sample the breath, so breathing quicker than half the pulse shows in them mirrored.
        if any(abs(pulse.bpm - rate - heart.per_min) <= 2 * _AGREEMENT_PER_MIN for rate in rates):
            return None
        agreed = any(abs(rate - heart.per_min) <= _AGREEMENT_PER_MIN for rate in rates)
        return heart.per_min if agreed or heart.share >= _CERTAIN_SHARE else None


def _is_foreign(per_min: float, pulse: RateEstimate) -> bool:
    """What is left of another rhythm sways the beats at its own rate, or at the difference."""
    sways = [sway for bpm in pulse.foreign_bpm for sway in (bpm, abs(bpm - pulse.bpm))]
    return any(abs(sway - per_min) <= 2 * _AGREEMENT_PER_MIN for sway in sways)


def _strongest_swing(t: Floats, values: Floats, max_per_min: float) -> _Swing | None:
    """None unless it is clear."""
    count = np.count_nonzero(~np.isnan(values))
    if count < WINDOW_S / 2:
        return None
    power = periodogram(t, values, _PER_MIN / 60) * (max_per_min > _PER_MIN)
    peak = int((power * _BAND).argmax())
    per_min = float(_PER_MIN[peak])
    if not power[peak] or not _MIN_PER_MIN <= per_min <= min(_MAX_PER_MIN, max_per_min - 1):
        return None
    if power[np.abs(_PER_MIN - per_min / 2) <= 0.5].max() > _MAX_HALF_RATE_RATIO * power[peak]:
        return None  # the harmonic of slower breathing
    near = _BAND & (np.abs(_PER_MIN - per_min) <= _PEAK_HALF_WIDTH_PER_MIN)
    share = float(power @ near / (power @ _BAND))
    return (
        _Swing(per_min, share, 2 * math.sqrt(power[peak] / count))
        if share >= _CLEAR_SHARE
        else None
    )
