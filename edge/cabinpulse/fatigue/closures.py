"""Long closures of the eyes, told from yawns and from looking down."""

import math

from cabinpulse.config import FatigueConfig
from cabinpulse.fatigue.events import MAX_BLIND_S, Episode, Event
from cabinpulse.fatigue.eye_openness import CLOSED_OPENNESS, REOPENED_OPENNESS

SLOW_CLOSURE_S = 0.5  # longer than any ordinary blink
_AJAR_OPENNESS, _MAX_AJAR_S = 0.5, 0.2  # a blink may end in a squint
_MAX_BRIDGED_S = 1.5


class ClosureDetector:
    def __init__(self, config: FatigueConfig) -> None:
        self._stages = {
            "microsleep": config.microsleep_s,
            "sleep": config.sleep_s,
            "unresponsive": config.unresponsive_s,
        }
        self._shut, self._ajar, self._unexcused = Episode(), Episode(), Episode()
        self._seen_t = -math.inf
        self._may_be_a_glance = False

    @property
    def closed(self) -> bool:
        return self._shut.start_t is not None

    @property
    def closed_for_s(self) -> float:
        """The length of the closure under way, as far as it is a sign of sleep."""
        length_s = self._unexcused.length_s
        return 0.0 if self._may_be_a_glance and length_s < self._stages["sleep"] else length_s

    def update(self, t: float, openness: float | None, head_down: bool, yawning: bool) -> bool:
        """Returns whether the eyes' state is known."""
        # A flash may hide eyes that were shut long before it, but two blinks are no closure.
        if t - self._seen_t > min(max(self.closed_for_s, MAX_BLIND_S), _MAX_BRIDGED_S):
            self._follow(t, closed=False)
        nodded_off = head_down and self.closed_for_s >= SLOW_CLOSURE_S
        if openness is None and not nodded_off:
            return False
        self._seen_t, openness = t, openness or 0.0
        self._ajar.update(t, openness > _AJAR_OPENNESS)
        reopened = openness > REOPENED_OPENNESS or self._ajar.length_s >= _MAX_AJAR_S
        # From above, lids lowered to the lap look shut. In a nod they shut before the head falls.
        if self._may_be_a_glance and not head_down and not self.closed_for_s:
            self._unexcused.update(t, False)
        self._may_be_a_glance = head_down and not nodded_off
        self._follow(t, not reopened if self.closed else openness < CLOSED_OPENNESS, yawning)
        return True

    def due_events(self) -> list[Event]:
        if not self.closed_for_s:
            return []
        return [e for stage in self._stages.items() for e in self._unexcused.once(*stage)]

    def _follow(self, t: float, closed: bool, yawning: bool = False) -> None:
        self._shut.update(t, closed)
        # A jaw that drops in sleep is no excuse.
        excused = yawning and self._unexcused.length_s < self._stages["microsleep"]
        self._unexcused.update(t, closed and not excused)
