"""Pulse waves from one region's colour. Skin darkens at each beat; here beats point up."""

import math
from typing import NamedTuple

from cabinpulse.pulse.bandpass import PULSE_BAND, Filter
from cabinpulse.pulse.fixed import GAIN_Q, LEVEL_Q, WAVE_Q, shifted

_MEAN_BITS = 7  # running means over 2**7 samples, about 4 s
_MAX_POS_RATIO = 4 << GAIN_Q


class Waves(NamedTuple):
    """One sample of each wave, in WAVE_Q."""

    pos: int
    green: int
    red: int  # no extractor, but it shows whether a rhythm has the colour of blood


class _Channel:
    """The share by which a level lies under its own running mean, within the pulse band."""

    def __init__(self, level: int) -> None:
        self._sum = level << _MEAN_BITS
        self._filter = Filter(PULSE_BAND)

    def update(self, level: int) -> int:
        self._sum += level - shifted(self._sum, _MEAN_BITS)
        darkening = (self._sum - (level << _MEAN_BITS) << WAVE_Q) // max(
            self._sum, 1 << LEVEL_Q + _MEAN_BITS
        )
        return self._filter.update(max(darkening, -1 << WAVE_Q))


class Extractor:
    """Green (Verkruysse et al. 2008), and POS (Wang et al. 2017) with running spreads."""

    def __init__(self, red: int, green: int, blue: int) -> None:
        self._red, self._green, self._blue = _Channel(red), _Channel(green), _Channel(blue)
        self._first_power = self._second_power = 0

    def update(self, red: int, green: int, blue: int) -> Waves:
        r, g, b = self._red.update(red), self._green.update(green), self._blue.update(blue)
        # Both axes are blind to brightness; mixing them at equal spread cancels most of the rest.
        first, second = g - b, g + b - 2 * r
        self._first_power += first * first - self._first_power >> _MEAN_BITS
        self._second_power += second * second - self._second_power >> _MEAN_BITS
        ratio = (math.isqrt(self._first_power) << GAIN_Q) // (math.isqrt(self._second_power) + 1)
        return Waves(first + shifted(min(ratio, _MAX_POS_RATIO) * second, GAIN_Q), g, r)
