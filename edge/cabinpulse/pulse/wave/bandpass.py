"""Integer Butterworth filters, as chains of biquads.

They are designed here because importing scipy.signal would double the monitor's memory.
"""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from cabinpulse.core.arrays import Integers
from cabinpulse.pulse.wave.fixed_point import COEFFICIENT_Q, SAMPLE_HZ, to_fixed

Biquad = tuple[int, int, int, int, int]
"""b0, b1, b2, a1, a2 in COEFFICIENT_Q."""


def _butterworth(cutoff_hz: float, *, high_pass: bool) -> Biquad:
    """Second order, by the bilinear transform."""
    k = math.tan(math.pi * cutoff_hz / SAMPLE_HZ)
    scale = 1 / (1 + math.sqrt(2) * k + k * k)
    b0 = to_fixed(scale if high_pass else k * k * scale, COEFFICIENT_Q)
    a1 = to_fixed(2 * (k * k - 1) * scale, COEFFICIENT_Q)
    a2 = to_fixed((1 - math.sqrt(2) * k + k * k) * scale, COEFFICIENT_Q)
    return b0, -2 * b0 if high_pass else 2 * b0, b0, a1, a2


# Wide enough for the harmonics that make a beat's upstroke sharp, and so its time exact.
PULSE_BAND = (_butterworth(0.65, high_pass=True), _butterworth(6.0, high_pass=False))
# The same band, fed with the changes from sample to sample: one of its two zeros at 0 Hz is
# already in them. No level is ever summed up, so nothing can grow without bound.
_B0, _, _, _A1, _A2 = PULSE_BAND[0]
PULSE_BAND_FROM_CHANGES = ((_B0, -_B0, 0, _A1, _A2), PULSE_BAND[1])
# Tilts a wave towards its harmonics: they carry its timing, and the noise is mostly slower.
EMPHASIS = ((to_fixed(1, COEFFICIENT_Q), to_fixed(-0.8, COEFFICIENT_Q), 0, 0, 0),)


_HALF, _BITS = np.array(1 << COEFFICIENT_Q - 1, np.int64), np.array(COEFFICIENT_Q, np.int64)


class FilterBank:
    """Direct form I, whose state is only inputs and outputs and so cannot overflow by itself.

    The channels lie side by side. A section's outputs are the next one's inputs.
    """

    def __init__(self, biquads: Sequence[Biquad], channels: int) -> None:
        # For each signal along the chain, its last three values, the oldest first.
        self._past = np.zeros((len(biquads) + 1, 3, channels), np.int64)
        rows = self._past.reshape(-1, channels)
        self._output: Integers = rows[-1]
        self._sections = [
            (np.array([b2, b1, b0, -a2, -a1]), rows[3 * n : 3 * n + 5], rows[3 * n + 5])
            for n, (b0, b1, b2, a1, a2) in enumerate(biquads)
        ]

    def update(self, x: Sequence[int]) -> Integers:
        self._past[:, :2] = self._past[:, 1:]
        self._past[0, 2] = x
        for taps, values, y in self._sections:
            np.right_shift(taps.dot(values) + _HALF, _BITS, out=y)
        return self._output.copy()


def response(biquads: Sequence[Biquad], frequency_hz: float) -> complex:
    z = cmath.exp(-2j * math.pi * frequency_hz / SAMPLE_HZ)
    gain: complex = 1
    for b0, b1, b2, a1, a2 in biquads:
        gain *= (b0 + b1 * z + b2 * z * z) / ((1 << COEFFICIENT_Q) + a1 * z + a2 * z * z)
    return gain
