"""Doubts a rate that is half or twice the one that was just held."""

import math

_SAME_LOG = 0.15  # the held rate may have moved by this much since
_SURE_QUALITY = 0.95
_MAX_MEMORY_S = 90


class OctaveCheck:
    """Pedals or steps at half the pulse rate look like a pulse whose harmonic is the true one.

    No spectrum can tell those apart, but a heart does not halve its rate from one moment to the
    next. A held rate is remembered for as long as it was held, so an early mistake costs little.
    """

    def __init__(self) -> None:
        self._held_bpm, self._memory_s = 1.0, 0

    def is_suspect(self, bpm: float, quality: float) -> bool:
        """Call once a second."""
        leap = abs(math.log(bpm / self._held_bpm))
        suspect = self._memory_s > 0 and abs(leap - math.log(2)) < _SAME_LOG
        if quality >= _SURE_QUALITY and not suspect:
            self._memory_s = min(self._memory_s + 1, _MAX_MEMORY_S) if leap < _SAME_LOG else 1
            self._held_bpm = bpm
        else:
            self._memory_s = max(self._memory_s - 1, 0)
        return suspect
