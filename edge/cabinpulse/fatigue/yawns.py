"""Yawns. Speech opens the mouth briefly and a smile only a little; a yawn does neither."""

import math

from cabinpulse.fatigue.events import MAX_BLIND_S, Episode, Event

# Height over width, from the public clips: speech and smiles reach 0.33, and a yawn 0.9.
_GAPING_RATIO, _WIDE_RATIO = 0.36, 0.5
_MIN_GAPING_S, _MIN_WIDE_S = 1.5, 0.8
_MAX_YAWN_S = 8.0  # a mouth that stays open longer has fallen open
_AFTERMATH_S = 0.7  # the eyes open a little after the mouth has shut


class YawnDetector:
    def __init__(self) -> None:
        self._gaping = Episode()
        self._wide_s = 0.0
        self._seen_t = self._yawning_until_t = -math.inf

    def may_be_yawning(self, t: float) -> bool:
        return t <= self._yawning_until_t

    def update(self, t: float, mouth_ratio: float | None) -> list[Event]:
        if mouth_ratio is None:
            return []
        step_s, self._seen_t = t - self._seen_t, t
        self._gaping.update(t, mouth_ratio > _GAPING_RATIO and step_s <= MAX_BLIND_S)
        if self._gaping.start_t is None:
            self._wide_s = 0.0
            return []
        self._wide_s += step_s * (mouth_ratio > _WIDE_RATIO)
        if self._gaping.length_s < _MAX_YAWN_S:
            self._yawning_until_t = t + _AFTERMATH_S * self._gaping.has_sent
        return self._gaping.once("yawn", _MIN_GAPING_S) if self._wide_s >= _MIN_WIDE_S else []
