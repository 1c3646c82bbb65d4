"""One clock across a camera's reopenings and silences."""

import statistics
import time
from collections import deque

_MAX_LEAP_S = 1.0
_RECENT_FRAMES = 9


class FramePeriod:
    """As measured, since a camera may run slower than it was asked to."""

    def __init__(self, asked_fps: float) -> None:
        self._asked_s = 1 / asked_fps
        self._steps_s: deque[float] = deque(maxlen=_RECENT_FRAMES)
        self._last_t: float | None = None

    @property
    def seconds(self) -> float:
        return max(statistics.median(self._steps_s or [0.0]), self._asked_s)

    def update(self, sensor_t: float | None) -> None:
        t = sensor_t or time.monotonic()
        if self._last_t is not None:
            self._steps_s.append(t - self._last_t)
        self._last_t = t


class CameraClock:
    """Intervals between frames are the sensor's. The system's clock bridges what it leaves open."""

    def __init__(self, now_s: float) -> None:
        # One tuple, since the camera's thread writes it while the loop reads.
        self._latest = now_s, now_s  # a frame's time, and when it arrived
        self._sensor_t: float | None = None

    def at(self, now_s: float) -> float:
        t, arrived_s = self._latest
        return t + now_s - arrived_s

    def place(self, sensor_t: float | None, now_s: float) -> float:
        """Give None once between two openings, whose sensor times may be unrelated."""
        t, arrived_s = self._latest
        step_s = now_s - arrived_s
        if sensor_t is not None and self._sensor_t is not None:
            sensor_step_s = sensor_t - self._sensor_t
            if sensor_step_s > 0 and abs(sensor_step_s - step_s) < _MAX_LEAP_S:
                step_s = sensor_step_s
        self._latest, self._sensor_t = (t + step_s, now_s), sensor_t
        return t + step_s
