"""The plane orthogonal to the skin (Wang et al. 2017), in integers."""

from math import isqrt

import numpy as np

from cabinpulse.core.arrays import Integers
from cabinpulse.pulse.wave.fixed_point import GAIN_Q, SAMPLE_HZ

POS_WINDOW = round(1.6 * SAMPLE_HZ)
_MAX_ALPHA = 64 << GAIN_Q
_WINDOWS_SO_FAR = np.arange(POS_WINDOW, 0, -1) << GAIN_Q


class Pos:
    """Two axes that are blind to white light, added at equal strength in each sliding window.

    The band-pass has already done the paper's division by the mean, and removed the mean.
    """

    def __init__(self) -> None:
        self._first, self._second, self._alphas = self._past = np.zeros((3, POS_WINDOW), np.int64)
        self._powers = 0, 0

    def update(self, red: int, green: int, blue: int) -> Integers:
        """The window's samples, overlap-added. Each is final once it is the oldest."""
        first, second = green - blue, green + blue - 2 * red
        old_first, old_second = self._past[:2, 0].tolist()
        self._powers = first_power, second_power = (
            self._powers[0] + first**2 - old_first**2,
            self._powers[1] + second**2 - old_second**2,
        )
        self._past[:, :-1] = self._past[:, 1:]
        self._past[:, -1] = first, second, 0
        self._alphas += min((isqrt(first_power) << GAIN_Q) // (isqrt(second_power) + 1), _MAX_ALPHA)
        return self._first + self._second * self._alphas // _WINDOWS_SO_FAR
