"""Long closures of the eyes. One that has a harmless explanation must last longer to count."""

import math
from dataclasses import dataclass

from cabinpulse.config import FatigueConfig
from cabinpulse.fatigue.direction import Direction
from cabinpulse.fatigue.driver_state import Lids
from cabinpulse.fatigue.events import MAX_BLIND_S, Episode, Event
from cabinpulse.fatigue.eye_openness import CLOSED_OPENNESS, REOPENED_OPENNESS
from cabinpulse.fatigue.yawns import MouthState

SLOW_CLOSURE_S = 0.5  # longer than any ordinary blink
_AJAR_OPENNESS, _MAX_AJAR_S = 0.5, 0.2  # a blink may end in a squint
_MAX_BRIDGED_S = 1.5
_READING_OPENNESS = 0.33  # lowered lids that are this open leave a slit to see through
_LONGEST_YAWN_S, _NARROW_EYES_S = 8.0, 2.0


@dataclass(slots=True)
class _Spell:
    """What the lids were like since they closed."""

    frames: int = 0
    openness: float = 0.0
    widest: float = 0.0
    sag: float | None = None

    def add(self, lids: Lids) -> None:
        self.frames += 1
        self.widest = max(self.widest, lids.openness)
        self.openness += (lids.openness - self.openness) / self.frames
        if lids.sag is not None:
            self.sag = (self.sag or 0) + (lids.sag - (self.sag or 0)) / self.frames

    @property
    def lowered(self) -> bool:
        return (self.sag or 0) > 1

    @property
    def reading(self) -> bool:
        return self.lowered and self.openness > _READING_OPENNESS


class ClosureDetector:
    def __init__(self, config: FatigueConfig) -> None:
        self._config = config
        self._shut, self._ajar, self._unexcused = Episode(), Episode(), Episode()
        self._spell = _Spell()
        self._seen_t = -math.inf
        self._doubt_s = 0.0  # the closure under way counts once it is longer
        self._mouth_state = MouthState.NONE
        self._with_the_head = self._seen_open = False

    @property
    def lids_down(self) -> bool:
        """Closed, or lowered as for reading."""
        return self._shut.start_t is not None

    @property
    def closed(self) -> bool:
        return self.lids_down and (not self._spell.reading or self.closed_for_s > 0)

    @property
    def closed_for_s(self) -> float:
        """The length of the closure under way, as far as it is a sign of sleep."""
        counts = self._shut.length_s >= self._doubt_s or self._unexcused.has_sent
        return self._unexcused.length_s if counts else 0.0

    def update(
        self,
        t: float,
        lids: Lids | None,
        pose: Direction | None,
        head_down: bool,
        mouth_state: MouthState,
    ) -> bool:
        """Returns whether the eyes' state is known, or follows from a sleeper's falling head."""
        # A flash may hide eyes that were shut long before it, but two blinks are no closure.
        if t - self._seen_t > min(max(self.closed_for_s, MAX_BLIND_S), _MAX_BRIDGED_S):
            self._follow(t, closed=False)
        nodded_off = head_down and self.closed_for_s >= SLOW_CLOSURE_S
        is_asleep = self.closed_for_s >= self._config.microsleep_s
        lolls = is_asleep and pose is not None and pose.turn_deg > self._config.looking_away_deg
        if lids is None and not (nodded_off or lolls):
            return False
        self._seen_t, openness = t, lids.openness if lids else 0.0
        self._ajar.update(t, openness > _AJAR_OPENNESS)
        reopened = openness > REOPENED_OPENNESS or self._ajar.length_s >= _MAX_AJAR_S
        closed = not reopened if self.lids_down else openness < CLOSED_OPENNESS
        # From above, lids lowered to the lap look shut. In a nod they shut before the head falls.
        with_the_head = head_down and not nodded_off
        explained = self._with_the_head > with_the_head or (self._mouth_state and not mouth_state)
        if explained and not self.closed_for_s:
            self._unexcused.update(t, False)  # only what follows a glance or a yawn is a closure
        self._with_the_head, self._mouth_state = with_the_head, mouth_state
        self._follow(t, closed)
        self._seen_open |= not closed
        if closed and lids:
            self._spell.add(lids)
        if self.closed_for_s < self._config.microsleep_s:
            self._doubt_s = self._harmless_s()
        return True

    def due_events(self) -> list[Event]:
        if not self.closed_for_s:
            return []
        stages = {
            "microsleep": self._config.microsleep_s,
            "sleep": self._config.sleep_s,
            "unresponsive": self._config.unresponsive_s,
        }
        return [event for stage in stages.items() for event in self._unexcused.once(*stage)]

    def _harmless_s(self) -> float:
        spell = self._spell
        if (
            self._mouth_state is MouthState.YAWN and self._seen_open
        ):  # else the driver was found asleep
            return _LONGEST_YAWN_S
        if spell.reading:
            return self._config.unresponsive_s
        if self._mouth_state or self._with_the_head or spell.lowered:
            return self._config.sleep_s
        may_be_narrow = not self._seen_open and spell.widest > _READING_OPENNESS
        return _NARROW_EYES_S if may_be_narrow else 0.0

    def _follow(self, t: float, closed: bool) -> None:
        self._shut.update(t, closed)
        self._unexcused.update(t, closed)
        if not closed:
            self._spell = _Spell()
