"""The `health` report: frame rate, losses and what the process costs."""

import os
import statistics
import time
from pathlib import Path

from cabinpulse.core.observation import Observation, Sight
from cabinpulse.messages import Report, rounded

_PERIOD_S = 10


class Health:
    def __init__(self) -> None:
        self._due_t = _PERIOD_S
        self._steps_s: list[float] = []
        self._frames = self._dropped = 0
        self._last_frame_t: float | None = None
        self._cpu_s = time.process_time()

    def update(self, observation: Observation) -> list[Report]:
        reports = []
        while self._due_t <= observation.t:
            reports.append(self._close_period())
        if observation.sight is Sight.NO_CAMERA:
            self._last_frame_t = None
        else:
            if self._last_frame_t is not None:
                self._steps_s.append(observation.t - self._last_frame_t)
            self._frames += 1
            self._last_frame_t = observation.t
        return reports

    def _close_period(self) -> Report:
        if self._steps_s:
            # Against the mean of the ordinary steps, jitter cancels out and only gaps remain.
            limit_s = 1.5 * statistics.median(self._steps_s)
            usual_s = statistics.fmean(step for step in self._steps_s if step <= limit_s)
            self._dropped += sum(round(s / usual_s) - 1 for s in self._steps_s if s > limit_s)
        cpu_s = time.process_time()
        fields = {
            "fps": rounded(self._frames / _PERIOD_S, 1),
            "dropped_frames": self._dropped,
            "cpu_percent": rounded(100 * (cpu_s - self._cpu_s) / _PERIOD_S, 1),
            "memory_mb": rounded(memory_mb(), 1),
            "temperature_c": rounded(_temperature_c(), 1),
        }
        report = Report("health", float(self._due_t), fields)
        self._due_t += _PERIOD_S
        self._steps_s, self._frames, self._cpu_s = [], 0, cpu_s
        return report


def memory_mb() -> float | None:
    pages = _system_number("/proc/self/statm", position=1)
    return None if pages is None else pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def _temperature_c() -> float | None:
    millidegrees = _system_number("/sys/class/thermal/thermal_zone0/temp", position=0)
    return None if millidegrees is None else millidegrees / 1000


def _system_number(path: str, position: int) -> int | None:
    try:
        return int(Path(path).read_bytes().split()[position])
    except (OSError, ValueError, IndexError, TypeError):
        return None
