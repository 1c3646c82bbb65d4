"""The online peak detector."""

import math
from collections import deque
from operator import mul
from typing import NamedTuple

from cabinpulse.pulse.wave.fixed_point import GAIN_Q, POSITION_Q, to_fixed

_REACH, _SPREAD = 11, 4  # in samples; a systolic wave has about this spread
_PLACES = [n / _SPREAD for n in range(-_REACH, _REACH + 1)]
_RICKER = [(1 - x * x) * math.exp(-x * x / 2) for x in _PLACES]
_TAPS = [to_fixed(tap - sum(_RICKER) / len(_RICKER), GAIN_Q) for tap in _RICKER]
_RISE = 2  # the samples from an upstroke to its top
LATENCY = _RISE + _REACH + 2  # from an upstroke until its peak is reported


class Peak(NamedTuple):
    position: int  # in samples since the first, in POSITION_Q
    height: int

    @property
    def upstroke(self) -> float:
        """In samples since the first."""
        return self.position / (1 << POSITION_Q) - _RISE


class PeakDetector:
    """Finds each bump that is as wide as a beat, and places its top between samples.

    A Ricker wavelet ignores the slow rise with which the band-pass recovers in a long pause.
    """

    def __init__(self) -> None:
        self._samples = deque([0] * len(_TAPS), maxlen=len(_TAPS))
        self._index = -_REACH - 2  # of the middle value
        self._before = self._middle = 0

    def update(self, sample: int) -> Peak | None:
        self._samples.append(sample)
        before, middle = self._before, self._middle
        after = sum(map(mul, _TAPS, self._samples)) >> GAIN_Q
        self._before, self._middle, self._index = middle, after, self._index + 1
        if middle <= 0 or not before < middle >= after:
            return None
        # The top of the parabola through the three values.
        offset = (after - before << POSITION_Q - 1) // (2 * middle - before - after)
        return Peak((self._index << POSITION_Q) + offset, middle)
