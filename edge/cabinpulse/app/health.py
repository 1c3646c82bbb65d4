"""The `health` report: frame rate, losses, shed work and what the process costs."""

import statistics
import time
from collections.abc import Callable
from typing import Any

from cabinpulse import payloads
from cabinpulse.app.board import memory_mb, temperature_c
from cabinpulse.core.observation import Observation, Shed, Sight
from cabinpulse.messages import rounded
from cabinpulse.version import VERSION

_PERIOD_S = 10


class Health:
    def __init__(self, of_outputs: Callable[[], dict[str, Any]] = dict) -> None:
        self._of_outputs = of_outputs
        self._due_t = _PERIOD_S
        self._steps_s: list[float] = []
        self._frames = self._dropped = 0
        self._last_frame_t: float | None = None
        self._cpu_s = time.process_time()
        self._shed = Shed.NOTHING  # the most in this period
        self._shed_reason: str | None = None

    def note_shed(self, shed: Shed, reason: str | None) -> None:
        if shed > self._shed:
            self._shed, self._shed_reason = shed, reason

    def note_arrival(self, t: float) -> None:
        """Call it also for a frame that is shed, which is not a dropped one."""
        if self._last_frame_t is not None:
            self._steps_s.append(t - self._last_frame_t)
        self._last_frame_t = t

    def update(self, observation: Observation) -> list[payloads.Health]:
        reports = []
        while self._due_t <= observation.t:
            reports.append(self._close_period())
        if observation.sight is Sight.NO_CAMERA:
            self._last_frame_t = None
        else:
            self.note_arrival(observation.t)
            self._frames += 1
        return reports

    def _close_period(self) -> payloads.Health:
        if self._steps_s:
            # Against the mean of the ordinary steps, jitter cancels out and only gaps remain.
            limit_s = 1.5 * statistics.median(self._steps_s)
            usual_s = statistics.fmean(step for step in self._steps_s if step <= limit_s)
            self._dropped += sum(round(s / usual_s) - 1 for s in self._steps_s if s > limit_s)
        cpu_s = time.process_time()
        report = payloads.Health(
            t=float(self._due_t),
            fps=rounded(self._frames / _PERIOD_S, 1),
            dropped_frames=self._dropped,
            cpu_percent=rounded(100 * (cpu_s - self._cpu_s) / _PERIOD_S, 1),
            memory_mb=rounded(memory_mb(), 1),
            temperature_c=rounded(temperature_c(), 1),
            shed=self._shed.names,
            shed_reason=self._shed_reason,
            version=VERSION,
            **self._of_outputs(),
        )
        self._due_t += _PERIOD_S
        self._steps_s, self._frames, self._cpu_s = [], 0, cpu_s
        self._shed, self._shed_reason = Shed.NOTHING, None
        return report
