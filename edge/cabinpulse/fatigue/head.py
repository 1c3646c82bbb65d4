"""Head pose against the driver's usual one, wherever the camera is mounted."""

import math
import statistics
from collections import deque

from cabinpulse.observation import Observation

_SAMPLE_PERIOD_S = 0.5
_MEMORY_SAMPLES = 600


class HeadPose:
    def __init__(self) -> None:
        self._poses: deque[tuple[float, float]] = deque(maxlen=_MEMORY_SAMPLES)
        self._usual = (0.0, 0.0)
        self._sampled_t = -math.inf

    def update(self, observation: Observation) -> tuple[float, float] | None:
        """Yaw and pitch in degrees, or None without a face."""
        yaw, pitch = observation.yaw_deg, observation.pitch_deg
        if yaw is None or pitch is None:
            return None
        if observation.t - self._sampled_t >= _SAMPLE_PERIOD_S:
            self._sampled_t = observation.t
            self._poses.append((yaw, pitch))
            yaws, pitches = zip(*self._poses, strict=True)
            self._usual = statistics.median(yaws), statistics.median(pitches)
        return yaw - self._usual[0], pitch - self._usual[1]
