"""Decides which beats, and which intervals between them, can be believed."""

from dataclasses import dataclass

from cabinpulse.pulse.beats.beat_timer import TimedBeat
from cabinpulse.pulse.rate.rate_estimator import RateEstimate

_MIN_LIKENESS = 0.7
# A beat less like the template than this must also come when it is due, the more exactly the less
# alike it is. A clear one is free, so that no true variability is lost.
_CLEAR_LIKENESS = 0.92
_LATENESS_S_PER_LIKENESS, _NO_LATENESS_LIKENESS = 0.38, 0.645
# A missed beat doubles an interval and an extra one halves it; breathing swings it by far less.
_EVEN_PERIODS, _UNEVEN_PERIODS = (0.7, 1.35), (0.3, 2.5)
_GAP_MARGIN_S = 0.3  # a gap this near bends a beat's shape


@dataclass(frozen=True, slots=True)
class Beat:
    timed: TimedBeat
    ibi_ms: float | None  # None if the beat before was not trusted
    irregular: bool = False

    @property
    def t(self) -> float:
        return self.timed.t


class BeatValidator:
    def __init__(self) -> None:
        self._trusted_t: float | None = None
        self._last_t = 0.0
        self._gaps: list[tuple[float, float]] = []

    def note_gap(self, start_t: float, end_t: float) -> None:
        recent = [gap for gap in self._gaps if gap[1] > start_t - 5]
        self._gaps = [*recent, (start_t - _GAP_MARGIN_S, end_t + _GAP_MARGIN_S)]

    def validate(self, beat: TimedBeat, published: RateEstimate | None) -> Beat | None:
        """Without a published rate there is no evidence of a pulse at all."""
        before_t, self._trusted_t = self._trusted_t, None
        since_s, self._last_t = beat.t - self._last_t, beat.t
        if (
            not published
            or not _is_sound(beat, since_s, published)
            or self._has_gap(beat.t, beat.t)
        ):
            return None
        ibi_ms = None
        if before_t is not None:
            periods = (beat.t - before_t) * published.bpm / 60
            least, most = _UNEVEN_PERIODS if published.irregular else _EVEN_PERIODS
            if periods < least:
                return None
            if periods <= most and not self._has_gap(before_t, beat.t):
                ibi_ms = 1000 * (beat.t - before_t)
        self._trusted_t = beat.t
        return Beat(beat, ibi_ms, published.irregular)

    def _has_gap(self, start_t: float, end_t: float) -> bool:
        return any(first <= end_t and last >= start_t for first, last in self._gaps)


def _is_sound(beat: TimedBeat, since_s: float, estimate: RateEstimate) -> bool:
    if beat.likeness < _MIN_LIKENESS:
        return False
    if beat.likeness >= _CLEAR_LIKENESS or estimate.irregular:
        return True
    allowed_s = _LATENESS_S_PER_LIKENESS * (beat.likeness - _NO_LATENESS_LIKENESS)
    return abs(since_s - 60 / estimate.bpm) <= allowed_s
