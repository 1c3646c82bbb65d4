"""Blinks. A quick one is blurred into a shallow dip, so it is judged against the moment before."""

import math

from cabinpulse.fatigue.events import MAX_BLIND_S, Event
from cabinpulse.fatigue.eye_openness import CLOSED_OPENNESS, REOPENED_OPENNESS

_DIP_STARTS, _DIP_ENDS, _BLINK_DEPTH = 0.85, 0.8, 0.72
_LEVEL_MEMORY_S = 0.5
_MAX_SHALLOW_S = 0.35  # a longer dip that never shuts the eyes is a glance down
_MAX_TRAVEL_S = 0.3  # of the lids, down and up again
_MAX_DIP_S = 2.0


class BlinkDetector:
    def __init__(self) -> None:
        self._seen_t = -math.inf
        self._level = self._lowest = 1.0
        self._dip_t: float | None = None
        self._shut_s = 0.0

    def cancel(self) -> None:
        """The dip under way is something else."""
        self._seen_t = -math.inf

    def update(self, t: float, openness: float) -> list[Event]:
        step_s, self._seen_t = t - self._seen_t, t
        if step_s > MAX_BLIND_S or (self._dip_t is not None and t - self._dip_t > _MAX_DIP_S):
            self._level, self._dip_t = openness, None
        if self._dip_t is None:
            if openness >= _DIP_STARTS * self._level or self._level <= REOPENED_OPENNESS:
                self._level += (openness - self._level) * (1 - math.exp(-step_s / _LEVEL_MEMORY_S))
                return []
            self._dip_t, self._lowest, self._shut_s = t, openness, 0.0
        self._lowest = min(self._lowest, openness)
        self._shut_s += step_s * (openness < CLOSED_OPENNESS)
        if openness < max(_DIP_ENDS * self._level, self._lowest + 0.1):
            return []
        start_t, self._dip_t = self._dip_t, None
        quick, deep = t - start_t <= _MAX_SHALLOW_S, self._lowest < _BLINK_DEPTH * self._level
        # The lids take their last stretch slowly, which must not start another dip.
        self._level = min(self._level, openness)
        if not (deep and (quick or self._shut_s)):
            return []
        return [Event("blink", start_t, min(t - start_t, self._shut_s + _MAX_TRAVEL_S))]
