"""A head that has dropped, or stays turned from the road."""

import math

from cabinpulse.config import FatigueConfig
from cabinpulse.fatigue.closures import SLOW_CLOSURE_S
from cabinpulse.fatigue.events import Episode, Event
from cabinpulse.fatigue.head_pose import Pose

_RELEASE_SHARE = 0.8  # of an angle, under which its episode ends
_NOD_S = 0.3  # with the eyes already shut
_LONGEST_GLANCE_S = 2.0
_MAX_UNSEEN_S = 3.0  # a head can turn or fall out of the mesh's reach


class HeadEvents:
    def __init__(self, config: FatigueConfig) -> None:
        self._config = config
        self._away, self._dropped = Episode(), Episode()
        self._seen_t = -math.inf
        self._aside = self.is_down = self._nodded = False

    @property
    def dropped_for_s(self) -> float:
        return self._dropped.length_s

    def look(self, t: float, pose: Pose | None) -> None:
        if t - self._seen_t > _MAX_UNSEEN_S:
            self._aside = self.is_down = False
        if pose is None:
            return
        self._seen_t = t
        down_deg = self._config.head_drop_deg * (_RELEASE_SHARE if self.is_down else 1)
        aside_deg = self._config.looking_away_deg * (_RELEASE_SHARE if self._aside else 1)
        self.is_down, self._aside = pose.pitch_deg < -down_deg, pose.turn_deg > aside_deg

    def update(self, t: float, eyes_open: bool, closed_for_s: float, yawning: bool) -> None:
        self._dropped.update(t, self.is_down and not eyes_open and not yawning)
        self._nodded = closed_for_s >= SLOW_CLOSURE_S
        looking = not (yawning or self._nodded or self._dropped.has_sent)
        self._away.update(t, (self._aside or self.is_down) and looking)

    def due_events(self) -> list[Event]:
        drop = self._dropped.once("head_drop", _NOD_S if self._nodded else _LONGEST_GLANCE_S)
        return drop + self._away.once("looking_away", self._config.looking_away_s)
