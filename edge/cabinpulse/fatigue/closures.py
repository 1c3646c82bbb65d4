"""Blinks and long closures, from the eyes' openness."""

import math
from dataclasses import dataclass

from cabinpulse.config import FatigueConfig
from cabinpulse.fatigue.eyes import CLOSED_OPENNESS, REOPENED_OPENNESS

MAX_BLIND_S = 0.4  # a closure is not assumed to have lasted through a longer loss of sight

# A quick blink is blurred into a shallow dip, so it is judged against the moment before it.
_DIP_STARTS, _DIP_ENDS, _BLINK_DEPTH = 0.85, 0.8, 0.72
_LEVEL_MEMORY_S = 0.5


@dataclass(frozen=True, slots=True)
class EyeEvent:
    kind: str
    start_t: float
    duration_s: float


class ClosureDetector:
    def __init__(self, config: FatigueConfig) -> None:
        self._stages = (
            ("microsleep", config.microsleep_s),
            ("sleep", config.sleep_s),
            ("unresponsive", config.unresponsive_s),
        )
        self._seen_t = -math.inf
        self._reached = 0
        self.closed_since_t: float | None = None

    def update(self, t: float, openness: float) -> list[EyeEvent]:
        if t - self._seen_t > MAX_BLIND_S or openness > REOPENED_OPENNESS:
            self.closed_since_t, self._reached = None, 0
        self._seen_t = t
        if self.closed_since_t is None:
            if openness >= CLOSED_OPENNESS:
                return []
            self.closed_since_t = t
        duration_s = round(t - self.closed_since_t, 6)
        due = [kind for kind, after_s in self._stages[self._reached :] if duration_s >= after_s]
        self._reached += len(due)
        return [EyeEvent(kind, self.closed_since_t, duration_s) for kind in due]


class BlinkDetector:
    def __init__(self, max_blink_s: float) -> None:
        self._max_blink_s = max_blink_s
        self._seen_t = -math.inf
        self._level = 1.0
        self._dip_t: float | None = None
        self._lowest = 1.0

    def update(self, t: float, openness: float) -> list[EyeEvent]:
        step_s, self._seen_t = t - self._seen_t, t
        if step_s > MAX_BLIND_S or (
            self._dip_t is not None and t - self._dip_t >= self._max_blink_s
        ):
            self._level, self._dip_t = openness, None
        if self._dip_t is None:
            if openness < _DIP_STARTS * self._level and self._level > REOPENED_OPENNESS:
                self._dip_t, self._lowest = t, openness
            else:
                self._level += (openness - self._level) * (1 - math.exp(-step_s / _LEVEL_MEMORY_S))
            return []
        self._lowest = min(self._lowest, openness)
        if openness < max(_DIP_ENDS * self._level, self._lowest + 0.1):
            return []
        start_t, self._dip_t = self._dip_t, None
        is_blink = self._lowest < _BLINK_DEPTH * self._level
        return [EyeEvent("blink", start_t, t - start_t)] if is_blink else []
