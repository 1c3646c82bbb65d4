"""Number formats of the per-frame path, which uses only integers so that it can move to a DSP.

Qn means a value times 2**n. Stored samples fit 32 bits; products and sums fit 64.
"""

from typing import TypeVar

from cabinpulse.core.arrays import Integers

Sample = TypeVar("Sample", int, Integers)
"""One channel, or several side by side."""

SAMPLE_HZ = 30  # the even clock onto which every source is resampled

LEVEL_Q = 12  # colour levels, 0 to 255
WAVE_Q = 22  # relative changes of colour, and motion in face widths
GAIN_Q = 12  # weights and ratios
COEFFICIENT_Q = 28  # filter coefficients, -2 to 2
POSITION_Q = 8  # positions between samples


def to_fixed(value: float, q: int) -> int:
    return round(value * (1 << q))


def shifted(value: Sample, bits: int) -> Sample:
    """Drop `bits` bits, rounding to nearest: truncation would add a bias that filters amplify."""
    return (value + (1 << bits - 1)) >> bits
