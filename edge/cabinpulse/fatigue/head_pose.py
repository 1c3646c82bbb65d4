"""Head pose against the driver's usual one, wherever the camera is mounted."""

import math
from collections import deque
from dataclasses import dataclass
from itertools import chain

import numpy as np

from cabinpulse.core.arrays import Floats, median
from cabinpulse.core.observation import Observation

_SAMPLE_PERIOD_S = 0.5
_MEMORY_SAMPLES = 600  # five minutes
_SAME_POSE_DEG = 15.0
# Until time has told, the pose that faces the camera is likelier to be the one that faces the road.
_FACING_CAMERA_SAMPLES, _FACING_CAMERA_DEG = 20.0, 25.0
_MIN_RIVAL_SAMPLES = 2  # one may be from a head that only swept past


@dataclass(frozen=True, slots=True)
class Pose:
    yaw_deg: float
    pitch_deg: float

    @property
    def turn_deg(self) -> float:
        return math.hypot(self.yaw_deg, self.pitch_deg)


class HeadPose:
    """The usual pose is the one held longest. A mean or median would lean towards the glances."""

    def __init__(self) -> None:
        self._poses: deque[tuple[float, float]] = deque(maxlen=_MEMORY_SAMPLES)
        self._usual = (0.0, 0.0)
        self._sampled_t = -math.inf

    def update(self, observation: Observation, learn: bool) -> Pose | None:
        yaw, pitch = observation.yaw_deg, observation.pitch_deg
        if yaw is None or pitch is None:
            return None
        if not self._poses or (learn and observation.t - self._sampled_t >= _SAMPLE_PERIOD_S):
            self._sampled_t = observation.t
            self._learn((yaw, pitch))
        return Pose(yaw - self._usual[0], pitch - self._usual[1])

    def _learn(self, pose: tuple[float, float]) -> None:
        self._poses.append(pose)
        poses = np.fromiter(chain.from_iterable(self._poses), float).reshape(-1, 2)
        usual, rival = (
            poses[np.hypot(*(poses - centre).T) < _SAME_POSE_DEG] for centre in (self._usual, pose)
        )
        if not len(usual) or (
            len(rival) >= _MIN_RIVAL_SAMPLES and _support(rival) > _support(usual)
        ):
            usual = rival
        if len(usual) % 2 == 0:  # the pose so far breaks the tie, not a head that is turning away
            usual = np.vstack([usual, self._usual])
        self._usual = median(usual[:, 0]), median(usual[:, 1])


def _support(poses: Floats) -> float:
    off_camera_deg = math.hypot(*poses.mean(axis=0))
    facing = math.exp(-0.5 * (off_camera_deg / _FACING_CAMERA_DEG) ** 2)
    return len(poses) + _FACING_CAMERA_SAMPLES * facing
