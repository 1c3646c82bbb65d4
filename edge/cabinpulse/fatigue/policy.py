"""From evidence to a fatigue level. It knows nothing of pictures."""

import math
from dataclasses import dataclass

from cabinpulse.config import FatigueConfig

_LEVEL_SCORES = {"asleep": 90, "drowsy": 60, "tiring": 30, "alert": 0}
_EVENT_SCORES = {"microsleep": 80, "sleep": 100, "unresponsive": 100}
_PERCLOS_HIGH_SCORE = 65
_RECOVERY_PER_S = 1.0
_MICROSLEEP_FLAG_S = 60.0


@dataclass(frozen=True, slots=True)
class Verdict:
    level: str
    score: int | None
    flags: list[str]


class Policy:
    """The score rises at once, and falls only while the eyes are seen open."""

    def __init__(self, config: FatigueConfig) -> None:
        self._perclos_high_percent = config.perclos_high_percent
        self._score = 0.0
        self._closure_t = -math.inf

    def note_closure(self, kind: str, t: float) -> None:
        self._score = max(self._score, _EVENT_SCORES[kind])
        self._closure_t = t

    def judge(self, t: float, eyes: str, perclos_percent: float | None) -> Verdict:
        """Call once a second."""
        perclos_share = (perclos_percent or 0) / self._perclos_high_percent
        if eyes == "open":
            self._score -= _RECOVERY_PER_S
        self._score = max(self._score, _PERCLOS_HIGH_SCORE * min(perclos_share, 1))
        level = next(name for name, score in _LEVEL_SCORES.items() if self._score >= score)
        evidence = {
            "perclos_high": perclos_share >= 1,
            "microsleep": t - self._closure_t < _MICROSLEEP_FLAG_S,
        }
        flags = [flag for flag, present in evidence.items() if present]
        if eyes == "unknown" and level == "alert":
            return Verdict("unknown", None, flags)
        return Verdict(level, int(self._score), flags)
