"""A direction of the head or the gaze, and which one is usual, wherever the camera is mounted."""

import math
from typing import NamedTuple

import numpy as np

from cabinpulse.core.arrays import Floats

_SAMPLE_PERIOD_S = 0.45
_MEMORY_SAMPLES = 660  # five minutes
_SAME_DEG, _LOWERED_DEG = 14.0, 7.0
_GLANCE_SAMPLES = 22  # 10 s: what lasts longer may be the new usual direction
# A drive may begin with a look at something else. A likelier direction then takes over after 2 s.
_TAKEOVER_SAMPLES, _FLEETING_SAMPLES, _UNSETTLED_SAMPLES = 4, 2, 22
_LIKELIER_DEG, _FAR_ASIDE_DEG = 15.0, 42.0


class Direction(NamedTuple):
    yaw_deg: float  # positive to the picture's right
    pitch_deg: float  # positive upward

    @property
    def turn_deg(self) -> float:
        return math.hypot(*self)

    def against(self, other: "Direction") -> "Direction":
        return Direction(self.yaw_deg - other.yaw_deg, self.pitch_deg - other.pitch_deg)


class UsualDirection:
    """The one held longest. A mean or median would lean towards the glances."""

    def __init__(self) -> None:
        self._held: Floats = np.zeros((2, 0))  # yaws and pitches
        self._glance: list[Direction] = []  # under way, and so no rival yet
        self._usual = Direction(0.0, 0.0)
        self._sampled_t = -math.inf

    def update(self, t: float, direction: Direction, learn: bool) -> Direction:
        """Returns the direction against the usual one."""
        if not self._held.size:
            self._usual = direction
        if not self._held.size or (learn and t - self._sampled_t >= _SAMPLE_PERIOD_S):
            self._sampled_t = t
            self._learn(direction)
        return direction.against(self._usual)

    def _learn(self, now: Direction) -> None:
        change = now.against(self._usual)
        is_back = change.turn_deg < _SAME_DEG and change.pitch_deg > -_LOWERED_DEG
        if is_back:  # a driver can look at a phone for longer than at the road
            lowest_deg = self._usual.pitch_deg - _LOWERED_DEG
            self._glance = [sample for sample in self._glance if sample.pitch_deg > lowest_deg]
        self._glance.append(now)
        if is_back or len(self._glance) > _GLANCE_SAMPLES:
            self._end_glance()
        usual, rival = self._held_near(self._usual), self._held_near(now)
        if self._is_likelier(now, usual.shape[1]):
            self._end_glance()
            self._usual, usual = now, self._held_near(now)
        elif rival.size > usual.size:
            self._usual, usual = now, rival
        if usual.shape[1] % 2 == 0:  # the usual one so far breaks the tie, not a turning head
            usual = np.column_stack([usual, self._usual])
        self._usual = Direction(*np.sort(usual)[:, usual.shape[1] // 2].tolist())

    def _end_glance(self) -> None:
        glance = np.array(self._glance, float).reshape(-1, 2).T
        self._held = np.concatenate([self._held, glance], axis=1)[:, -_MEMORY_SAMPLES:]
        self._glance.clear()

    def _held_near(self, centre: Direction) -> Floats:
        aside, up = self._held[0] - centre.yaw_deg, self._held[1] - centre.pitch_deg
        return self._held.compress(aside * aside + up * up < _SAME_DEG**2, axis=1)

    def _is_likelier(self, now: Direction, usual_samples: int) -> bool:
        """Cameras are mounted ahead of the driver, and what distracts lies under the road."""
        steady = sum(now.against(before).turn_deg < _SAME_DEG for before in self._glance)
        if steady < _TAKEOVER_SAMPLES or usual_samples > _UNSETTLED_SAMPLES:
            return False
        change, aside_deg = now.against(self._usual), abs(self._usual.yaw_deg)
        nearer_deg = aside_deg - abs(now.yaw_deg)
        if abs(change.pitch_deg) > abs(change.yaw_deg):
            return change.pitch_deg > _LIKELIER_DEG
        if usual_samples <= _FLEETING_SAMPLES:
            return nearer_deg > -_LIKELIER_DEG
        return aside_deg > _FAR_ASIDE_DEG and nearer_deg > _LIKELIER_DEG
