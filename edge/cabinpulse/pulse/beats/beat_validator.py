"""Decides which beats, and which intervals between them, can be believed."""

import math
from dataclasses import dataclass

from cabinpulse.core.maths import log_odds
from cabinpulse.pulse.beats.beat_tracker import TimedBeat
from cabinpulse.pulse.fitted.calibration import Features

_MIN_CERTAINTY = 0.5
_FADED_SHARE, _SIZE_SHARE = 0.25, 0.1  # of the usual size; and of each beat in that
# A missed beat doubles an interval and an extra one halves it; breathing swings it by far less.
_EVEN_PERIODS, _UNEVEN_PERIODS = (0.62, 1.5), (0.3, 2.5)
_GAP_MARGIN_S = 0.3  # a gap this near bends a beat's shape
_MAX_ODDS = 6.0


@dataclass(frozen=True, slots=True)
class Beat:
    timed: TimedBeat
    ibi_ms: float | None  # None if the beat before was not found
    irregular: bool = False

    @property
    def t(self) -> float:
        return self.timed.t


def beat_features(beat: TimedBeat, rate_quality: float) -> Features:
    odds = (min(log_odds(chance), _MAX_ODDS) for chance in (beat.certainty, rate_quality))
    return *odds, beat.likeness


class BeatValidator:
    def __init__(self) -> None:
        self._found_t: float | None = None
        self._usual_size: float | None = None
        self._gaps: list[tuple[float, float]] = []

    def note_gap(self, start_t: float, end_t: float) -> None:
        recent = [gap for gap in self._gaps if gap[1] > start_t - 8]
        self._gaps = [*recent, (start_t - _GAP_MARGIN_S, end_t + _GAP_MARGIN_S)]

    def validate(self, beat: TimedBeat, bpm: float | None, irregular: bool) -> Beat | None:
        """Without a published rate there is no evidence of a pulse at all."""
        before_t, self._found_t = self._found_t, None
        if not bpm or beat.certainty < _MIN_CERTAINTY or self.has_gap(beat.t, beat.t):
            return None
        if self._has_faded(beat):
            return None
        ibi_ms = None
        if before_t is not None:
            periods = (beat.t - before_t) * bpm / 60
            least, most = _UNEVEN_PERIODS if irregular else _EVEN_PERIODS
            if least <= periods <= most and not self.has_gap(before_t, beat.t):
                ibi_ms = 1000 * (beat.t - before_t)
        self._found_t = beat.t
        return Beat(beat, ibi_ms, irregular)

    def _has_faded(self, beat: TimedBeat) -> bool:
        """A rate outlasts its pulse by a few seconds, in which noise must not pass for beats."""
        usual = self._usual_size or beat.size
        self._usual_size = usual * math.pow(beat.size / usual, _SIZE_SHARE)
        return beat.size < _FADED_SHARE * usual

    def has_gap(self, start_t: float, end_t: float) -> bool:
        return any(first <= end_t and last >= start_t for first, last in self._gaps)
