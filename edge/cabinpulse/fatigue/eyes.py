"""How open the eyes are, against what is usual for this driver."""

import math
import statistics
from collections import deque

from cabinpulse.observation import Observation

_MAX_TURN_DEG = 35.0  # beyond it the model guesses at the lids
_LEARNING_TILT_DEG = 20.0  # a turned head makes the eyes look wider
_SAMPLE_PERIOD_S = 0.09
_MIN_SAMPLES = 5
_MEMORY_SAMPLES = 3000  # five minutes of open eyes
_MIN_OPEN_RATIO = 0.17  # under this an eye is shut or nearly so, whoever's it is
_FORGET_AFTER_S = 30.0

# Lashes and blur leave a shut eye up to 0.4 of its open height; a yawn narrows it to about 0.55.
CLOSED_OPENNESS = 0.45
REOPENED_OPENNESS = 0.58


class EyeOpenness:
    def __init__(self) -> None:
        self._open_ratios: deque[float] = deque(maxlen=_MEMORY_SAMPLES)
        self._usual_ratio: float | None = None
        self._sampled_t = self._seen_t = -math.inf
        self._samples = 0

    def update(self, observation: Observation, head_turn_deg: float) -> float | None:
        """1 for eyes as open as usual; None while they are unseen or not yet learnt."""
        ratios = [
            r for r in (observation.left_eye_ratio, observation.right_eye_ratio) if r is not None
        ]
        if not ratios or head_turn_deg > _MAX_TURN_DEG:
            return None
        if observation.t - self._seen_t > _FORGET_AFTER_S:
            self._open_ratios.clear()
            self._usual_ratio = None
        self._seen_t = observation.t
        ratio = max(ratios)  # a wink is no closure
        is_open = ratio > max(_MIN_OPEN_RATIO, REOPENED_OPENNESS * (self._usual_ratio or 0))
        if is_open and head_turn_deg < _LEARNING_TILT_DEG:
            self._learn(ratio, observation.t)
        return ratio / self._usual_ratio if self._usual_ratio else None

    def _learn(self, ratio: float, t: float) -> None:
        if t - self._sampled_t < _SAMPLE_PERIOD_S:
            return
        self._sampled_t = t
        self._open_ratios.append(ratio)
        self._samples += 1
        # Sorting is the cost, so a long memory is summed up less often.
        count = len(self._open_ratios)
        if count >= _MIN_SAMPLES and self._samples % (1 + count // 100) == 0:
            self._usual_ratio = statistics.median(self._open_ratios)
