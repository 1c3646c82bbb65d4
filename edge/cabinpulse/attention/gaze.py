"""The gaze against the usual one: the head's pose, and the turn of the eyes within the head."""

import math
from bisect import bisect_left, insort
from collections import deque
from dataclasses import dataclass

from cabinpulse.core.observation import Observation
from cabinpulse.fatigue.direction import Direction
from cabinpulse.fatigue.driver_state import DriverState

# An eyeball's radius gives 145; the corners hide part of a turned iris, which shortens its travel.
_DEG_PER_EYE_WIDTH = 200.0
# Seen from aside, the eye's own shadow passes for the iris, and its place is trusted less.
_TRUSTED_YAW_DEG, _DOUBTED_YAW_DEG, _LEAST_TRUST = 15.0, 35.0, 0.3
_IRIS_OPENNESS = 0.7  # under it, lashes pass for the iris
# The upper lid follows the gaze down.
_DEG_PER_APERTURE = 200.0
_SMOOTHING_S = 0.2  # a blink then moves the gaze too briefly to be a glance
_EYES_HELD_S = 0.5

_SAMPLE_PERIOD_S, _FIRST_SAMPLES, _MEMORY_SAMPLES = 0.25, 5, 480
_AHEAD_DEG, _SAME_DEG = 10.0, 12.0
_SETTLED_SAMPLES = 12
_STRAY_SAMPLES = 40  # 10 s: if the eyes stay turned for longer, they may have been learnt wrongly


@dataclass(frozen=True, slots=True)
class Gaze:
    direction: Direction
    basis: str
    lids_deg: float = 0.0  # the part of the pitch that lowered lids give


class GazeEstimator:
    def __init__(self) -> None:
        self._usual_iris, self._usual_lids = _UsualAngle(), _UsualAngle()
        self._iris_deg = self._lids_deg = 0.0
        self._seen_t = -math.inf

    def update(self, observation: Observation, driver: DriverState) -> Gaze | None:
        pose = driver.pose
        if pose is None:
            return None
        self._follow_eyes(observation, driver, pose)
        if observation.yaw_deg is None or observation.t - self._seen_t > _EYES_HELD_S:
            return Gaze(pose, "head")
        gaze = Direction(pose.yaw_deg + self._iris_deg, pose.pitch_deg + self._lids_deg)
        return Gaze(gaze, "eyes", self._lids_deg)

    def _follow_eyes(self, observation: Observation, driver: DriverState, pose: Direction) -> None:
        t, offset, lids = observation.t, observation.iris_offset, driver.lids
        if lids is None or offset is None or driver.yawning or driver.dozing:
            return
        share, self._seen_t = 1 - math.exp((self._seen_t - t) / _SMOOTHING_S), t
        learn = pose.turn_deg < _AHEAD_DEG and not driver.parked
        aside_deg = down_deg = 0.0
        if lids.openness > _IRIS_OPENNESS:
            aside_deg = self._usual_iris.against(t, _DEG_PER_EYE_WIDTH * offset, learn)
        if not lids.squinting:
            lids_deg = _DEG_PER_APERTURE * lids.aperture
            down_deg = max(-self._usual_lids.against(t, lids_deg, learn), 0)
        self._iris_deg += share * (_trust(observation) * aside_deg - self._iris_deg)
        self._lids_deg += share * (-down_deg - self._lids_deg)


class _UsualAngle:
    """The median while the head faces the road, leaving out glances."""

    def __init__(self) -> None:
        self._samples: deque[float] = deque()
        self._sorted: list[float] = []  # the same samples
        self._strays: list[float] = []
        self._usual_deg: float | None = None
        self._sampled_t = -math.inf

    def against(self, t: float, angle_deg: float, learn: bool) -> float:
        change_deg = 0.0 if self._usual_deg is None else angle_deg - self._usual_deg
        if learn and t - self._sampled_t >= _SAMPLE_PERIOD_S:
            self._sampled_t = t
            is_back = abs(change_deg) < _SAME_DEG or len(self._samples) < _FIRST_SAMPLES
            if is_back and len(self._samples) > _SETTLED_SAMPLES:
                self._strays.clear()
            self._strays.append(angle_deg)
            if is_back or len(self._strays) > _STRAY_SAMPLES:
                self._learn_strays()
        return change_deg

    def _learn_strays(self) -> None:
        for angle_deg in self._strays:
            self._samples.append(angle_deg)
            insort(self._sorted, angle_deg)
            if len(self._samples) > _MEMORY_SAMPLES:
                del self._sorted[bisect_left(self._sorted, self._samples.popleft())]
        self._strays.clear()
        middle = len(self._sorted) // 2
        self._usual_deg = (self._sorted[middle] + self._sorted[~middle]) / 2


def _trust(observation: Observation) -> float:
    doubt = (abs(observation.yaw_deg or 0) - _TRUSTED_YAW_DEG) / (
        _DOUBTED_YAW_DEG - _TRUSTED_YAW_DEG
    )
    return 1 - (1 - _LEAST_TRUST) * min(max(doubt, 0), 1)
