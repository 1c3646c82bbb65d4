"""Looks away from the road, and the three rules by which they add up to an event."""

import math
from collections import deque

from cabinpulse.driver.events import Event, Timer

# Euro NCAP's short distraction, and its unresponsive driver.
WINDOW_S, REPEATED_S, _RESET_S = 30.0, 10.0, 2.0
_NOT_BACK_S = 3.0  # after the first warning
_MIN_RETURN_S = 0.1  # a shorter one is noise, or too short to take in the road
_MIN_GLANCE_S = 0.3  # a shorter one is a blink

Span = tuple[float, float]  # a glance's start and end


class GlanceHistory:
    def __init__(self, long_s: float) -> None:
        self._long_s = long_s
        self._glance, self._back = Timer(), Timer()
        self._ended: deque[Span] = deque()  # for 30 s
        self._counted_from_t = -math.inf  # for `repeated`
        self._lead_s = 0.0  # for which this glance passed for a blink; no rule counts that

    @property
    def is_away(self) -> bool:
        return self._lead_s + self._glance.length_s >= _MIN_GLANCE_S

    @property
    def away_s(self) -> float:
        return self._glance.length_s if self.is_away else 0.0

    def update(self, t: float, away: bool | None, since_t: float) -> list[Span]:
        """Gives the glance that ends now. One that begins now is dated from `since_t`.

        Time in which the gaze is unknown neither counts nor resets.
        """
        ended = []
        self._back.update(t, away is False)
        if away:
            if self._glance.start_t is None:
                self._lead_s = t - max(since_t, self._ended[-1][1] if self._ended else 0.0)
            self._glance.update(t, True)
        elif away is None or self._back.length_s >= _MIN_RETURN_S or not self.is_away:
            for start_t, end_t in self._under_way():
                self._ended.append((start_t, end_t))
                ended.append((start_t - self._lead_s, end_t))
            self._lead_s = 0.0
            self._glance.update(t, False)
        if self._back.length_s >= _RESET_S:
            self._counted_from_t = t
        while self._ended and self._ended[0][1] < t - WINDOW_S:
            self._ended.popleft()
        return ended

    def away_since_s(self, start_t: float) -> float:
        return sum(end_t - max(begin_t, start_t) for begin_t, end_t in self._after(start_t))

    def toward_warning(self, t: float) -> float:
        """1 when a rule is met."""
        return max(self.away_s / self._long_s, self._repeated_s(t) / REPEATED_S)

    def due_events(self, t: float) -> list[Event]:
        events = self._glance.once("looking_away", self._long_s, "long")
        events += self._glance.once("looking_away", self._long_s + _NOT_BACK_S, "not_back")
        if self.is_away and (away_s := self._repeated_s(t)) >= REPEATED_S:
            glances = self._after(self._counting_from_t(t))
            if len(glances) > 1:  # one look alone is the other rules' business
                events.append(Event("looking_away", glances[0][0], away_s, "repeated"))
                self._counted_from_t = t
        return events

    def _repeated_s(self, t: float) -> float:
        return self.away_since_s(self._counting_from_t(t))

    def _counting_from_t(self, t: float) -> float:
        return max(self._counted_from_t, t - WINDOW_S)

    def _after(self, start_t: float) -> list[Span]:
        return [span for span in (*self._ended, *self._under_way()) if span[1] > start_t]

    def _under_way(self) -> list[Span]:
        start_t = self._glance.start_t
        return [(start_t, start_t + self.away_s)] if start_t is not None and self.is_away else []
