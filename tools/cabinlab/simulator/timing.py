"""Random happenings and random drift, as functions of time."""

import math
from bisect import bisect_right
from collections.abc import Callable

import numpy as np

_FIRST_START_S = 3.0


class Episodes:
    """Spells that never overlap, drawn as far ahead as they are asked for."""

    def __init__(
        self,
        per_min: float,
        duration_s: float | Callable[[float], float],
        rng: np.random.Generator,
        after_t: float = 0.0,
    ) -> None:
        self.duration_s = duration_s if callable(duration_s) else lambda _start_t: duration_s
        self._spacing_s = 60 / per_min if per_min else math.inf
        self._rng = rng
        self._starts = [after_t + _FIRST_START_S + self._spacing_s * rng.uniform(0.2, 0.6)]

    def starts_until(self, t: float) -> list[float]:
        return self._starts[: self.count_until(t)]

    def count_until(self, t: float) -> int:
        while self._starts[-1] <= t:
            duration_s = self.duration_s(self._starts[-1])
            pause_s = max(self._spacing_s - duration_s, 0.5) * self._rng.uniform(0.5, 1.5)
            self._starts.append(self._starts[-1] + duration_s + pause_s)
        return bisect_right(self._starts, t)

    def strength(self, t: float, ramp_s: float) -> float:
        """0 outside a spell and 1 inside, reached over `ramp_s` at each end."""
        if not (count := self.count_until(t)):
            return 0.0
        start_t = self._starts[count - 1]
        age_s = t - start_t
        return max(0.0, min(age_s / ramp_s, (self.duration_s(start_t) - age_s) / ramp_s, 1.0))


class Drift:
    """Smooth noise with a spread of 1, made of tones within a band."""

    _TONES = 24

    def __init__(self, low_hz: float, high_hz: float, rng: np.random.Generator) -> None:
        self._hz = np.exp(rng.uniform(math.log(low_hz), math.log(high_hz), self._TONES))
        self._phases = rng.uniform(0, 2 * math.pi, self._TONES)

    def at(self, t: float) -> float:
        tones = np.sin(2 * math.pi * self._hz * t + self._phases)
        return float(tones.sum()) * math.sqrt(2 / self._TONES)
