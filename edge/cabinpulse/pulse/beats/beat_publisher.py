"""Publishes the beats that are likely enough, and the intervals between such neighbours."""

from cabinpulse import payloads
from cabinpulse.messages import rounded
from cabinpulse.pulse.beats.beat_validator import Beat

MIN_BEAT_QUALITY = 0.75


class BeatPublisher:
    def __init__(self) -> None:
        self._last_was_sent = False

    def report(self, beat: Beat, quality: float) -> payloads.Beat | None:
        follows, self._last_was_sent = self._last_was_sent, quality >= MIN_BEAT_QUALITY
        if not self._last_was_sent:
            return None
        ibi_ms = rounded(beat.ibi_ms, 1) if follows else None
        return payloads.Beat(t=beat.t, ibi_ms=ibi_ms, quality=rounded(quality, 2))
