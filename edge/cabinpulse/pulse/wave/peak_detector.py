"""The online peak detector."""

from typing import NamedTuple

from cabinpulse.pulse.wave.bandpass import CREST_BAND, EMPHASIS, Filter
from cabinpulse.pulse.wave.fixed_point import POSITION_Q

_MIN_SPACING = 8  # samples; beats at 180 bpm lie 10 apart


class Crest(NamedTuple):
    position: int  # in samples since the first, in POSITION_Q
    height: int


class PeakDetector:
    """Finds each upstroke that no steeper one follows closely, and places it between samples."""

    def __init__(self) -> None:
        self._filter = Filter(EMPHASIS + CREST_BAND)
        self._index = -1
        self._before = self._middle = 0
        self._crest: Crest | None = None

    def update(self, sample: int) -> Crest | None:
        before, middle, after = self._before, self._middle, self._filter.update(sample)
        self._before, self._middle = middle, after
        self._index += 1
        is_crest = before < middle >= after and middle > 0
        if is_crest and (self._crest is None or middle > self._crest.height):
            # The top of the parabola through the three samples.
            offset = (after - before << POSITION_Q - 1) // (2 * middle - before - after)
            self._crest = Crest((self._index - 1 << POSITION_Q) + offset, middle)
        if self._crest and self._index - (self._crest.position >> POSITION_Q) > _MIN_SPACING:
            crest, self._crest = self._crest, None
            return crest
        return None
