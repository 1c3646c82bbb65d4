"""Heart-rate variability, as the Task Force of the ESC and NASPE (1996) defines its measures."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from cabinpulse.config import PulseConfig
from cabinpulse.core.arrays import Floats
from cabinpulse.core.maths import median
from cabinpulse.pulse.beats.beat_validator import Beat
from cabinpulse.pulse.fitted.calibration import Calibration, Judgement
from cabinpulse.pulse.variability.hrv_network import Estimate, estimate_hrv
from cabinpulse.pulse.variability.irregular_rhythm import is_uneven
from cabinpulse.pulse.variability.nn_intervals import NnIntervals
from cabinpulse.pulse.variability.periodogram import periodogram
from cabinpulse.pulse.wave.palette import Palette

MIN_WINDOW_S, MAX_WINDOW_S = 30, 60
_MIN_COVERED_SHARE, _MIN_STEPS = 0.55, 12
_MAX_BREAK_S = 8.0  # a whole swing could hide in a longer one, so the window starts again
_MANY_DISTRUSTED = 8
_UNEVEN_NOISES = 10.0  # noise alone makes steps of up to 6 times the estimate from the misfit
_MAX_ERROR_SHARE = 0.2  # a large value says enough with a larger error, or more timing noise
# Only for contact sensors' waves does an ECG bear out the noise that is taken out.
_WAVE_LEEWAY = 1.5

BALANCE_WINDOW_S = 120
_BALANCE_COVERED_SHARE = 0.85
_LOW_HZ = 0.15
_MAX_NOISE_SHARE = 0.5  # of the high band's power


@dataclass(frozen=True, slots=True)
class Hrv:
    reason: str | None = None  # why RMSSD or SDNN is None
    judgements: tuple[Judgement, ...] = ()
    window_s: int | None = None
    rmssd_ms: float | None = None
    rmssd_error_ms: float | None = None
    sdnn_ms: float | None = None
    sdnn_error_ms: float | None = None
    pnn50_percent: float | None = None
    lf_hf: float | None = None


def has_enough_beats(intervals: NnIntervals, window_s: float) -> bool:
    covered = intervals.covered_s >= _MIN_COVERED_SHARE * window_s
    return window_s >= MIN_WINDOW_S and intervals.step_count >= _MIN_STEPS and covered


class HrvWindow:
    def __init__(self, config: PulseConfig, calibration: Calibration) -> None:
        self._config, self._calibration = config, calibration
        self._beats: deque[Beat] = deque()
        self._distrusted_t: deque[float] = deque(maxlen=200)
        self._unbroken_since_t = 0.0

    def add(self, beat: Beat) -> None:
        if not self._beats or beat.t - self._beats[-1].t > _MAX_BREAK_S:
            self._unbroken_since_t = beat.t
        self._beats.append(beat)
        while self._beats[0].t < beat.t - BALANCE_WINDOW_S - 5:
            self._beats.popleft()

    def note_distrusted(self, t: float) -> None:
        self._distrusted_t.append(t)

    def since(self, start_t: float) -> list[Beat]:
        return [beat for beat in self._beats if beat.t > start_t]

    def measure(self, t: float, palette: Palette) -> Hrv:
        if palette in (Palette.GREY, Palette.PALE):
            # Blood cannot be told from the nod that each beat gives the head.
            return Hrv("no_colour")
        beats = self.since(max(t - MAX_WINDOW_S, self._unbroken_since_t - 0.1))
        window_s = min(int(t - self._unbroken_since_t), MAX_WINDOW_S) if beats else 0
        intervals = NnIntervals(beats)
        if window_s >= MIN_WINDOW_S and is_uneven(intervals.measured):
            step_ms = median(np.abs(np.diff(intervals.measured)))
            noise_ms = median(np.array([beat.timed.noise_ms for beat in beats]))
            return Hrv("irregular_rhythm" if step_ms > _UNEVEN_NOISES * noise_ms else "noisy_beats")
        if not has_enough_beats(intervals, window_s):
            distrusted = sum(beat_t > t - MAX_WINDOW_S for beat_t in self._distrusted_t)
            return Hrv("noisy_beats" if distrusted > _MANY_DISTRUSTED else "too_few_beats")
        return self._gated(intervals, t, window_s, _WAVE_LEEWAY if palette is Palette.WAVE else 1)

    def _gated(self, intervals: NnIntervals, t: float, window_s: int, leeway: float) -> Hrv:
        """Each measure by its own error."""
        missing = intervals.missing_share(window_s)
        estimates = estimate_hrv(intervals, window_s)
        rmssd, sdnn = judgements = tuple(
            Judgement(name, t, value, (math.log(error + 1), missing), window_s)
            for name, (value, error, _) in zip(("rmssd", "sdnn"), estimates, strict=True)
        )
        rmssd_error_ms, sdnn_error_ms = map(self._bearable_error_ms, judgements, estimates)
        steps = np.abs(intervals.steps[~np.isnan(intervals.steps)])
        step_ms = math.sqrt(np.mean(steps**2)) + 1e-9
        noise_ms = math.sqrt(max(step_ms**2 - rmssd.value**2, 0) / 6)
        if noise_ms > max(leeway * self._config.max_beat_noise_ms, _MAX_ERROR_SHARE * rmssd.value):
            rmssd_error_ms, judgements = None, (sdnn,)
        both = rmssd_error_ms and sdnn_error_ms
        if not (rmssd_error_ms or sdnn_error_ms):
            return Hrv("noisy_beats", judgements)
        over_50 = float(100 * np.mean(min(rmssd.value / step_ms, 1) * steps > 50))
        return Hrv(
            None if both else "noisy_beats",
            judgements,
            window_s,
            rmssd_error_ms and rmssd.value,
            rmssd_error_ms,
            sdnn_error_ms and sdnn.value,
            sdnn_error_ms,
            over_50 if both else None,
            self._lf_hf(t, noise_ms) if both else None,
        )

    def _bearable_error_ms(self, measure: Judgement, estimate: Estimate) -> float | None:
        fitted_ms = self._calibration.error_ms(measure.model, measure.features)
        error_ms = max(fitted_ms, estimate.least_error_ms)
        return error_ms if is_bearable(error_ms, measure.value, self._config) else None

    def _lf_hf(self, t: float, noise_ms: float) -> float | None:
        if t - self._beats[0].t < BALANCE_WINDOW_S:
            return None
        intervals = NnIntervals(self.since(t - BALANCE_WINDOW_S))
        return lf_hf(intervals.t, intervals.normal, BALANCE_WINDOW_S, noise_ms)


def lf_hf(t: Floats, intervals_ms: Floats, window_s: float, noise_ms: float) -> float | None:
    """Of the intervals that end at `t`, less the power of each beat's timing noise."""
    if np.nansum(intervals_ms) / 1000 < _BALANCE_COVERED_SHARE * window_s:
        return None
    # A longer window has narrower lines, which a coarse grid would miss.
    hz = np.arange(0.04, 0.4, step_hz := 0.6 / window_s) + step_hz / 2
    power = np.concatenate(
        [periodogram(t, intervals_ms, part) for part in np.array_split(hz, len(hz) // 100 + 1)]
    )
    period_s = np.nanmean(intervals_ms) / 1000
    noise = (2 * noise_ms * np.sin(np.pi * hz * period_s)) ** 2
    # Beats cannot show a swing that is quicker than half of their own rate.
    low, high = hz <= _LOW_HZ, (hz > _LOW_HZ) & (hz * period_s < 0.5)
    low_power, high_power = (power - noise)[low].sum(), (power - noise)[high].sum()
    if low_power <= 0 or noise[high].sum() >= _MAX_NOISE_SHARE * power[high].sum():
        return None
    return float(low_power / high_power)


def is_bearable(error_ms: float, value_ms: float, config: PulseConfig) -> bool:
    return error_ms <= max(config.max_hrv_error_ms, _MAX_ERROR_SHARE * value_ms)
