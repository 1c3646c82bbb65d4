"""Notices a flashing lamp, such as an indicator at night.

Its edges are taken out as steps. What a coloured or clipped flash leaves behind is as small and as
regular as a pulse, and can have its colour, so the edges' own timing must give it away.
"""

from collections import deque
from itertools import product

import numpy as np

from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ, WAVE_Q, shifted, to_fixed

_MIN_EDGE = to_fixed(0.02, WAVE_Q)  # within one sample; a whole beat swings the skin by less
# Daylight through trees changes as fast, but all the time. A lamp rests between its edges.
_EDGE_USUALS, _USUAL_BITS = 6, 4
_MAX_EDGES = 64
_RATE_ERRORS_BPM = np.arange(-6, 6.1, 1.5)
# Rayleigh's statistic, which four edges in perfect time pass, and random ones seldom do.
_MIN_EVIDENCE = 3.5
# In samples, with the least coherence. The short span finds a lamp after a spell of disorder.
_SPANS = ((14 * SAMPLE_HZ, 0.7), (6 * SAMPLE_HZ, 0.95))


class LampFlickerDetector:
    def __init__(self) -> None:
        # As numbers of samples, and by direction: a lamp's two edges would cancel each other.
        self._edges: dict[int, deque[int]] = {way: deque(maxlen=_MAX_EDGES) for way in (-1, 1)}
        self._count = self._way = self._usual = 0

    def update(self, change: int) -> None:
        """`change` is that of the skin's colour that changed most, in WAVE_Q."""
        edge = max(_MIN_EDGE, _EDGE_USUALS * self._usual)
        way = (change > edge) - (change < -edge)
        # Near the median size, since the edges would dominate a mean.
        pace = shifted(max(self._usual, _MIN_EDGE // _EDGE_USUALS), _USUAL_BITS)
        self._usual += pace if abs(change) > self._usual else -pace
        if way and way != self._way:
            self._edges[way].append(self._count)
        self._count, self._way = self._count + 1, way

    def keep_time_with(self, bpm: float) -> bool:
        """True also at each multiple of the lamp's own rate."""
        turns_per_sample = (bpm + _RATE_ERRORS_BPM) / 60 / SAMPLE_HZ
        for edges, (span, coherence) in product(self._edges.values(), _SPANS):
            ages = [self._count - edge for edge in edges if self._count - edge <= span]
            if len(ages) <= _MIN_EVIDENCE:
                continue
            pull = np.abs(np.exp(2j * np.pi * np.outer(turns_per_sample, ages)).sum(axis=1)).max()
            if pull > coherence * len(ages) and pull**2 > _MIN_EVIDENCE * len(ages):
                return True
        return False
