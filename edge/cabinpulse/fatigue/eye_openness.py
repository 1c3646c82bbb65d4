"""How open the eyes are, against what is usual for this driver."""

import math

from cabinpulse.core.observation import OPEN_EYE_RATIO, Observation
from cabinpulse.fatigue.head_pose import Pose

# Lashes and blur leave a shut eye up to 0.3 of its open height, so this is 80% of the way there.
CLOSED_OPENNESS = 0.45
REOPENED_OPENNESS = 0.58  # a yawn narrows the eyes to about this

_MAX_TURN_DEG = 35.0  # beyond it the model guesses at the lids
_LEARNING_TURN_DEG = 15.0
_SHUT_RATIO, _COMMON_RATIO = 0.11, 0.3  # before a driver is learnt: anyone's shut eye, and open one
_SAMPLE_PERIOD_S = 0.09
_MIN_SAMPLES, _BATCH_SAMPLES = 4, 600  # a batch is a minute of open eyes
_OPEN_RANK = 0.7  # glances down and smiles fill the lower ranks
_RISE_SHARE, _FALL_SHARE = 0.5, 0.05  # of the way to each new batch
_MIN_SHARE_OF_WIDEST = 0.9  # so that drooping lids never become the usual ones


class EyeOpenness:
    def __init__(self) -> None:
        self._batch: list[float] = []
        self._usual_ratio: float | None = None
        self._widest_ratio = 0.0  # the highest usual one since the first batch
        self._sampled_t = -math.inf

    def update(self, observation: Observation, pose: Pose | None) -> float | None:
        """1 for eyes as open as usual; None while they are unseen, or not yet learnt."""
        ratios = [
            r for r in (observation.left_eye_ratio, observation.right_eye_ratio) if r is not None
        ]
        turn_deg = pose.turn_deg if pose else 0.0
        off_camera_deg = math.hypot(observation.yaw_deg or 0, observation.pitch_deg or 0)
        if not ratios or min(turn_deg, off_camera_deg) > _MAX_TURN_DEG:
            return None
        ratio = max(ratios)  # a wink is no closure
        is_open = ratio > max(OPEN_EYE_RATIO, REOPENED_OPENNESS * (self._usual_ratio or 0))
        if is_open and turn_deg < _LEARNING_TURN_DEG:
            self._learn(ratio, observation.t)
        if self._usual_ratio:
            return ratio / self._usual_ratio
        return ratio / _COMMON_RATIO if ratio < _SHUT_RATIO else None

    def _learn(self, ratio: float, t: float) -> None:
        if t - self._sampled_t < _SAMPLE_PERIOD_S:
            return
        self._sampled_t = t
        self._batch.append(ratio)
        if not self._widest_ratio and len(self._batch) >= _MIN_SAMPLES:
            self._usual_ratio = self._batch_ratio()
        if self._usual_ratio and len(self._batch) == _BATCH_SAMPLES:
            change = self._batch_ratio() - self._usual_ratio
            moved = self._usual_ratio + change * (_RISE_SHARE if change > 0 else _FALL_SHARE)
            self._widest_ratio = max(self._widest_ratio, moved)
            self._usual_ratio = max(moved, _MIN_SHARE_OF_WIDEST * self._widest_ratio)
            self._batch.clear()

    def _batch_ratio(self) -> float:
        self._batch.sort()
        return self._batch[int(_OPEN_RANK * len(self._batch))]
