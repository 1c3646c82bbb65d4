"""A head that has dropped in sleep, as against one that is bowed to look at the lap."""

import math

from cabinpulse.config import FatigueConfig
from cabinpulse.driver.events import Event, Timer
from cabinpulse.driver.state import Driver, State

_DOWN_S, _NOD_S = 0.3, 0.7
# Whoever starts from a nod throws the head back past its usual pose. A glance ends on the road.
_JERK_S, _JERK_DEG = 0.7, 10.0


class HeadDrops:
    def __init__(self, config: FatigueConfig) -> None:
        self._config, self._dropped, self._bowed = config, Timer(), Timer()
        self._down_t = self._nod_t = self._nod_end_t = -math.inf

    @property
    def dropped_for_s(self) -> float:
        return self._dropped.length_s

    def update(self, t: float, driver: Driver) -> None:
        self._dropped.update(t, driver.head_down and driver.state in (State.SHUT, State.UNSEEN))
        self._bowed.update(t, driver.head_down and driver.state is not State.YAWNING)
        if driver.state is State.SHUT:
            self._down_t = t
        if (
            self._bowed.length_s >= _NOD_S
            and self._down_t > t - self._bowed.length_s
            and not self._dropped.has_sent
        ):
            self._nod_t, self._nod_end_t = t - self._bowed.length_s, t

    def due_events(self, t: float, driver: Driver) -> list[Event]:
        if t - self._nod_end_t < _JERK_S and (driver.look.pitch_deg or 0) > _JERK_DEG:
            self._nod_end_t = -math.inf
            return [Event("head_drop", self._nod_t, t - self._nod_t)]
        # With unseen eyes, a bowed head is first a look away, and a slump only if it stays down.
        is_asleep = driver.closed_s >= self._config.microsleep_s
        events = self._dropped.once(
            "head_drop", _DOWN_S if is_asleep else self._config.unresponsive_s
        )
        self._nod_end_t = -math.inf if events else self._nod_end_t
        return events
