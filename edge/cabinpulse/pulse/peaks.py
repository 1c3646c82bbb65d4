"""The online peak detector."""

from cabinpulse.pulse.bandpass import CREST_BAND, Filter
from cabinpulse.pulse.fixed import POSITION_Q


class PeakDetector:
    """Finds each crest that no higher one follows closely, and places it between samples."""

    def __init__(self) -> None:
        self._filter = Filter(CREST_BAND)
        self._index = -1
        self._before = self._middle = 0
        self._crest: tuple[int, int] | None = None  # height and position

    def update(self, sample: int, min_spacing: int) -> int | None:
        """A crest's position in POSITION_Q, once `min_spacing` more samples have confirmed it."""
        before, middle, after = self._before, self._middle, self._filter.update(sample)
        self._before, self._middle = middle, after
        self._index += 1
        is_crest = before < middle >= after and middle > 0
        if is_crest and (self._crest is None or middle > self._crest[0]):
            # The top of the parabola through the three samples.
            offset = (after - before << POSITION_Q - 1) // (2 * middle - before - after)
            self._crest = middle, (self._index - 1 << POSITION_Q) + offset
        if self._crest is not None and self._index - (self._crest[1] >> POSITION_Q) > min_spacing:
            position, self._crest = self._crest[1], None
            return position
        return None
