"""Heart-rate variability, as the Task Force of the ESC and NASPE (1996) defines its measures."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from cabinpulse.core.arrays import median
from cabinpulse.pulse.beats.beat_validator import Beat
from cabinpulse.pulse.variability.irregular_rhythm import is_uneven
from cabinpulse.pulse.variability.nn_intervals import NnIntervals
from cabinpulse.pulse.variability.periodogram import periodogram

MIN_WINDOW_S, MAX_WINDOW_S = 30, 60
_MIN_COVERED_SHARE, _NOISY_COVERED_SHARE = 0.7, 0.8
_MIN_STEPS = 12
_NEGLIGIBLE_MS = 8.0
_MANY_DISTRUSTED = 8
_MAX_SIZE_SPREAD = 0.3  # breathing and even noise give 0.2; a wave that swells and fades, more
_UNEVEN_NOISES = 10.0  # noise alone makes steps of up to 6 times the estimate from the misfit

_BALANCE_WINDOW_S = 120
_BALANCE_COVERED_SHARE = 0.85
_BALANCE_HZ = np.arange(0.0425, 0.4, 0.005)
_HIGH = _BALANCE_HZ > 0.15
_MAX_NOISE_SHARE = 0.5  # of the high band's power


@dataclass(frozen=True, slots=True)
class Hrv:
    reason: str | None = None
    window_s: int | None = None
    rmssd_ms: float | None = None
    sdnn_ms: float | None = None
    pnn50_percent: float | None = None
    lf_hf: float | None = None


class HrvWindow:
    def __init__(self, max_noise_ms: float) -> None:
        self._max_noise_ms = max_noise_ms
        self._beats: deque[Beat] = deque()
        self._distrusted_t: deque[float] = deque(maxlen=200)

    def add(self, beat: Beat) -> None:
        self._beats.append(beat)
        while self._beats[0].t < beat.t - _BALANCE_WINDOW_S - 5:
            self._beats.popleft()

    def note_distrusted(self, t: float) -> None:
        self._distrusted_t.append(t)

    def since(self, start_t: float) -> list[Beat]:
        return [beat for beat in self._beats if beat.t > start_t]

    def measure(self, t: float) -> Hrv:
        beats = self.since(t - MAX_WINDOW_S)
        window_s = min(int(t - self._beats[0].t), MAX_WINDOW_S) if beats else 0
        intervals = NnIntervals(beats)
        distrusted = sum(beat_t > t - MAX_WINDOW_S for beat_t in self._distrusted_t)
        shortage = "noisy_beats" if distrusted > _MANY_DISTRUSTED else "too_few_beats"
        if window_s < MIN_WINDOW_S or intervals.step_count < _MIN_STEPS:
            return Hrv(shortage)
        if is_uneven(intervals.measured):
            step_ms = median(np.abs(np.diff(intervals.measured)))
            clear = step_ms > _UNEVEN_NOISES * intervals.misfit_noise_ms
            return Hrv("irregular_rhythm" if clear else "noisy_beats")
        if self._too_noisy(intervals, window_s):
            return Hrv("noisy_beats")
        if intervals.covered_s < _MIN_COVERED_SHARE * window_s:
            return Hrv(shortage)
        measures = intervals.rmssd_ms, intervals.sdnn_ms, intervals.pnn50_percent
        return Hrv(None, window_s, *measures, self._lf_hf(t))

    def _too_noisy(self, intervals: NnIntervals, window_s: int) -> bool:
        if intervals.may_be_all_noise and intervals.rmssd_ms > _NEGLIGIBLE_MS:
            return True
        if intervals.apparent_noise_ms <= self._max_noise_ms / 2:
            return False
        # With this much noise its estimate may fall short, and the beats that were lost are the
        # ones furthest from the mean.
        worst_ms = max(intervals.apparent_noise_ms, 0.9 * intervals.most_noise_ms)
        unbroken = intervals.covered_s >= _NOISY_COVERED_SHARE * window_s
        steady = np.nanstd(intervals.log_sizes) <= _MAX_SIZE_SPREAD
        return not (worst_ms <= self._max_noise_ms and unbroken and steady)

    def _lf_hf(self, t: float) -> float | None:
        if t - self._beats[0].t < _BALANCE_WINDOW_S:
            return None
        intervals = NnIntervals(self.since(t - _BALANCE_WINDOW_S))
        if intervals.covered_s < _BALANCE_COVERED_SHARE * _BALANCE_WINDOW_S:
            return None
        power = periodogram(intervals.t, intervals.normal, _BALANCE_HZ)
        period_s = np.nanmean(intervals.normal) / 1000
        noise = (2 * intervals.noise_ms * np.sin(np.pi * _BALANCE_HZ * period_s)) ** 2
        # Beats cannot show a swing that is quicker than half of their own rate.
        high = _HIGH & (_BALANCE_HZ * period_s < 0.5)
        low_power, high_power = (power - noise)[~_HIGH].sum(), (power - noise)[high].sum()
        if low_power <= 0 or noise[high].sum() >= _MAX_NOISE_SHARE * power[high].sum():
            return None
        return float(low_power / high_power)
