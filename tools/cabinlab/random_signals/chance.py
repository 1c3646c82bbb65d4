"""Random numbers and random signals, on the monitor's sample clock."""

import math

import numpy as np
from scipy import signal

from cabinpulse.core.arrays import Floats
from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ


class Chance:
    def __init__(self, seed: list[int], seconds: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.t = (np.arange(seconds * SAMPLE_HZ) + 0.5) / SAMPLE_HZ
        self.seconds = seconds

    def happens(self, chance: float) -> bool:
        return bool(self.rng.random() < chance)

    def between(self, low: float, high: float) -> float:
        return float(self.rng.uniform(low, high))

    def scale(self, low: float, high: float) -> float:
        """Even in the logarithm."""
        return math.exp(self.between(math.log(low), math.log(high)))

    def white(self, *rows: int) -> Floats:
        return self.rng.normal(size=(*rows, len(self.t)))

    def wander(self, time_s: float, *rows: int) -> Floats:
        """Smooth noise with a spread of 1, which forgets its value in about that time."""
        knots = self.rng.normal(size=(*rows, int(self.seconds / time_s) + 4))
        place = self.t / time_s + self.rng.random()
        before, share = place.astype(int), place % 1
        share = share**2 * (3 - 2 * share)
        return np.asarray(
            1.15 * (knots[..., before] * (1 - share) + knots[..., before + 1] * share)
        )

    def coloured(self, slope: float, low_hz: float, high_hz: float, *rows: int) -> Floats:
        """Noise whose amplitude falls as frequency**-slope between two corners."""
        hz = np.fft.rfftfreq(len(self.t), 1 / SAMPLE_HZ) + 1e-3
        shape = hz**-slope / np.sqrt((1 + (low_hz / hz) ** 6) * (1 + (hz / high_hz) ** 6))
        return self.unit(np.fft.irfft(np.fft.rfft(self.white(*rows)) * shape))

    def spells(self, per_min: float, length_s: float) -> Floats:
        """1 during each spell and 0 between them, with soft edges."""
        strength = np.zeros(len(self.t))
        for start_t in self.rng.uniform(-2, self.seconds, self.count(per_min)):
            span_s = length_s * self.scale(0.4, 2.5)
            inside = np.minimum(self.t - start_t, start_t + span_s - self.t)
            strength = np.maximum(strength, np.clip(inside / min(0.4, span_s / 2), 0, 1))
        return strength

    def count(self, per_min: float) -> int:
        return int(self.rng.poisson(per_min * self.seconds / 60))

    @staticmethod
    def unit(values: Floats) -> Floats:
        """With a spread of 1 in the band of pulse rates."""
        return np.asarray(values / (signal.sosfilt(_RATES, values).std() + 1e-12))


_RATES = signal.butter(2, (0.65, 3), "band", fs=SAMPLE_HZ, output="sos")
