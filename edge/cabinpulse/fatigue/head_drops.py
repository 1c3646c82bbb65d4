"""A head that has dropped."""

from cabinpulse.config import FatigueConfig
from cabinpulse.fatigue.closures import SLOW_CLOSURE_S
from cabinpulse.fatigue.direction import Direction
from cabinpulse.fatigue.driver_state import Lids
from cabinpulse.fatigue.events import Episode, Event
from cabinpulse.fatigue.eye_openness import CLOSED_OPENNESS

_RELEASE_SHARE = 0.8  # of an angle, under which its episode ends
_MIN_DOWN_SHARE = 0.7  # of the turn aside; with less, the driver looks over a shoulder
_NOD_S = 0.3  # with the eyes already shut
# The head falls further than for a look at the lap, and straight down, with the lids shut.
_FALLEN_TIMES, _MAX_ASIDE_SHARE, _FALLEN_S = 1.7, 0.5, 0.3
_LONGEST_GLANCE_S = 2.5


class HeadDropDetector:
    def __init__(self, config: FatigueConfig) -> None:
        self._drop_deg = config.head_drop_deg
        self._dropped, self._fallen, self._lids_ajar = Episode(), Episode(), Episode()
        self.is_down = self._is_fallen = self._nodded = self._lids_shut = False

    @property
    def dropped_for_s(self) -> float:
        return self._dropped.length_s

    @property
    def has_sent(self) -> bool:
        return self._dropped.has_sent

    def look(self, pose: Direction | None) -> None:
        aside_deg, down_deg = (abs(pose.yaw_deg), -pose.pitch_deg) if pose else (0.0, 0.0)
        drop_deg = self._drop_deg * (_RELEASE_SHARE if self.is_down else 1)
        self.is_down = down_deg > max(drop_deg, _MIN_DOWN_SHARE * aside_deg)
        fallen_deg = _FALLEN_TIMES * self._drop_deg * (_RELEASE_SHARE if self._is_fallen else 1)
        self._is_fallen = down_deg > fallen_deg and aside_deg < _MAX_ASIDE_SHARE * down_deg

    def update(
        self, t: float, eyes_open: bool, lids: Lids | None, closed_for_s: float, yawning: bool
    ) -> None:
        # The model guesses at the lids of a head that is nearly out of its sight.
        self._lids_ajar.update(t, lids is not None and lids.openness > CLOSED_OPENNESS)
        if not self.is_down or self._lids_ajar.length_s >= _NOD_S:
            self._lids_shut = False
        self._lids_shut |= lids is not None and lids.openness < CLOSED_OPENNESS
        fallen = self._is_fallen and self._lids_shut
        self._fallen.update(t, fallen)
        self._dropped.update(t, self.is_down and (fallen or not eyes_open) and not yawning)
        self._nodded = closed_for_s >= SLOW_CLOSURE_S or self._fallen.length_s >= _FALLEN_S

    def due_events(self) -> list[Event]:
        return self._dropped.once("head_drop", _NOD_S if self._nodded else _LONGEST_GLANCE_S)
