"""The online peak detector."""

from typing import NamedTuple

from cabinpulse.pulse.wave.bandpass import EMPHASIS, PEAK_BAND, Filter
from cabinpulse.pulse.wave.fixed_point import POSITION_Q

_MIN_SPACING = 8  # samples; beats at 180 bpm lie 10 apart


class Peak(NamedTuple):
    position: int  # in samples since the first, in POSITION_Q
    height: int


class PeakDetector:
    """Finds each upstroke that no steeper one follows closely, and places it between samples."""

    def __init__(self) -> None:
        self._filter = Filter(EMPHASIS + PEAK_BAND)
        self._index = -1
        self._before = self._middle = 0
        self._peak: Peak | None = None

    def update(self, sample: int) -> Peak | None:
        before, middle, after = self._before, self._middle, self._filter.update(sample)
        self._before, self._middle = middle, after
        self._index += 1
        is_peak = before < middle >= after and middle > 0
        if is_peak and (self._peak is None or middle > self._peak.height):
            # The top of the parabola through the three samples.
            offset = (after - before << POSITION_Q - 1) // (2 * middle - before - after)
            self._peak = Peak((self._index - 1 << POSITION_Q) + offset, middle)
        if self._peak and self._index - (self._peak.position >> POSITION_Q) > _MIN_SPACING:
            peak, self._peak = self._peak, None
            return peak
        return None
