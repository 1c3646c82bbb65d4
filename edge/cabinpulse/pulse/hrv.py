"""Heart-rate variability, from unbroken runs of trusted beats."""

from collections import deque
from dataclasses import dataclass

import numpy as np

MIN_WINDOW_S, MAX_WINDOW_S = 30, 60
_MIN_COVERED_SHARE = 0.7
_MIN_PAIRS = 12


@dataclass(frozen=True, slots=True)
class Beat:
    t: float
    ibi_ms: float | None  # None if the beat before was not trusted
    quality: float
    noise_ms: float


@dataclass(frozen=True, slots=True)
class Hrv:
    reason: str | None = None
    window_s: int | None = None
    rmssd_ms: float | None = None
    sdnn_ms: float | None = None
    pnn50_percent: float | None = None


class HrvWindow:
    def __init__(self, max_noise_ms: float) -> None:
        self._max_noise_ms = max_noise_ms
        self._beats: deque[Beat] = deque()

    def add(self, beat: Beat) -> None:
        self._beats.append(beat)
        while self._beats[0].t < beat.t - 2 * MAX_WINDOW_S:
            self._beats.popleft()

    def measure(self, t: float) -> Hrv:
        """Time-domain measures as the Task Force of the ESC and NASPE (1996) defines them."""
        beats = [beat for beat in self._beats if beat.t > t - MAX_WINDOW_S]
        window_s = min(int(t - self._beats[0].t), MAX_WINDOW_S) if beats else 0
        # NaN marks a break, so that no difference is taken across one.
        intervals = np.array([beat.ibi_ms or np.nan for beat in beats[1:]])
        steps = np.diff(intervals)
        steps = steps[~np.isnan(steps)]
        covered = np.nansum(intervals) / 1000 >= _MIN_COVERED_SHARE * window_s
        if window_s < MIN_WINDOW_S or len(steps) < _MIN_PAIRS or not covered:
            return Hrv("too_few_beats")
        if np.sqrt(np.mean([beat.noise_ms**2 for beat in beats])) > self._max_noise_ms:
            return Hrv("noisy_beats")
        return Hrv(
            window_s=window_s,
            rmssd_ms=float(np.sqrt(np.mean(steps**2))),
            sdnn_ms=float(np.nanstd(intervals, ddof=1)),
            pnn50_percent=float(100 * np.mean(np.abs(steps) > 50)),
        )
