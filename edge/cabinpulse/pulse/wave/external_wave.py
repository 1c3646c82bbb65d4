"""Lets a ready-made pulse wave take the same integer path as skin colour."""

import math

_MEMORY_S = 10.0
_LEVEL = 128.0
_DEPTH = 0.003  # of a usual pulse, against the skin's level
_MAX_SPREADS = 20.0


class WaveAsGrey:
    """Maps a wave in any unit onto the brightness of skin with a usual pulse."""

    def __init__(self) -> None:
        self._count = 0
        self._last_t = 0.0
        self._mean = self._spread = 0.0

    def update(self, value: float, t: float) -> float:
        self._count += 1
        share = max(1 / self._count, 1 - math.exp((self._last_t - t) / _MEMORY_S))
        self._last_t = t
        self._mean += share * (value - self._mean)
        self._spread += share * (abs(value - self._mean) - self._spread)
        spreads = (value - self._mean) / self._spread if self._spread else 0.0
        return _LEVEL * (1 - _DEPTH * max(-_MAX_SPREADS, min(spreads, _MAX_SPREADS)))
