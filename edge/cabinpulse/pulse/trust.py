"""Decides which beats, and which intervals between them, can be believed."""

from cabinpulse.pulse.beats import TimedBeat
from cabinpulse.pulse.hrv import Beat

_MIN_LIKENESS = 0.7
# A missed beat doubles an interval and an extra one halves it; breathing swings it by far less.
_MIN_PERIODS, _MAX_PERIODS = 0.7, 1.35
_GAP_MARGIN_S = 0.3  # a gap this near bends a beat's shape


class BeatJudge:
    def __init__(self) -> None:
        self._trusted_t: float | None = None
        self._gaps: list[tuple[float, float]] = []

    def note_gap(self, start_t: float, end_t: float) -> None:
        recent = [gap for gap in self._gaps if gap[1] > start_t - 5]
        self._gaps = [*recent, (start_t - _GAP_MARGIN_S, end_t + _GAP_MARGIN_S)]

    def judge(self, beat: TimedBeat, bpm: float | None) -> Beat | None:
        """`bpm` is the rate now published. Without one there is no evidence of a pulse at all."""
        before_t, self._trusted_t = self._trusted_t, None
        if bpm is None or beat.likeness < _MIN_LIKENESS or self._has_gap(beat.t, beat.t):
            return None
        ibi_ms = None
        if before_t is not None:
            periods = (beat.t - before_t) * bpm / 60
            if periods < _MIN_PERIODS:
                return None
            if periods <= _MAX_PERIODS and not self._has_gap(before_t, beat.t):
                ibi_ms = 1000 * (beat.t - before_t)
        self._trusted_t = beat.t
        return Beat(beat.t, ibi_ms, min(beat.likeness, 1.0), beat.noise_ms)

    def _has_gap(self, start_t: float, end_t: float) -> bool:
        return any(first <= end_t and last >= start_t for first, last in self._gaps)
