"""From evidence to a fatigue level. It knows nothing of pictures."""

import math
from collections import deque
from dataclasses import dataclass

from cabinpulse.config import FatigueConfig
from cabinpulse.driver.perclos import EyeFigures

_LEVEL_SCORES = {"asleep": 90, "drowsy": 60, "tiring": 30, "alert": 0}
_LEVEL_HYSTERESIS = 5
_ALARMS = ("drowsy", "asleep")
_EVENT_SCORES = {"microsleep": 80, "sleep": 100, "unresponsive": 100}
_MAX_SIGNS_SCORE = 79  # signs add up, but only shut eyes mean sleep
_QUICK_FALL_PER_S, _SLOW_FALL_PER_S = 2.0, 0.25  # out of `asleep`, and below it

_FLAG_POINTS = {"perclos_high": 65, "slow_blinks": 30, "head_drop": 20, "pulse_trend": 15}
# Short of its flag, a measure earns points from this share of its limit on, up to this many.
_RAMPS = {"perclos_high": (0.3, 55), "slow_blinks": (0.75, 29)}
_YAWN_POINTS, _YAWN_MEMORY_S, _MAX_YAWNS = 12, 300.0, 3
_SLUMP_POINTS = 70
_MIN_BLINKS = 6  # of fewer, one that led into a glance would swing the mean
_FLAG_S = 60.0
_FLAG_RELEASE_SHARE = 0.85
_MAX_UNSURE_S, _MAX_HIDDEN_S = 3.0, 1.0  # a glance, or a flash, does not unsettle the level
_MAX_UNJUDGED_S = 9.0  # the next report then comes within the 10 s that Euro NCAP allows


@dataclass(frozen=True, slots=True)
class Evidence:
    """One second's."""

    eyes: EyeFigures
    unjudged_for_s: float  # since the eyes were last known to be open or closed
    unsure_for_s: float  # since they were last known to be awake; infinite with no face
    eyes_open: bool
    head_dropped_for_s: float = 0.0
    pulse_trend: bool = False
    eyes_hidden: bool = False


@dataclass(frozen=True, slots=True)
class Verdict:
    level: str
    score: int | None
    flags: list[str]


class Policy:
    """The score rises at once and falls slowly. An alarm's falls only while the eyes are open."""

    def __init__(self, config: FatigueConfig) -> None:
        self._config = config
        self._score, self.level = 0.0, "alert"
        self._flags: list[str] = []
        self._closure_t = self._head_drop_t = -math.inf
        self._yawns_t = deque([-math.inf], maxlen=_MAX_YAWNS)
        self._event_score = 0

    @property
    def alarmed(self) -> bool:
        return self.level in _ALARMS

    def note(self, kind: str, t: float) -> None:
        if kind in _EVENT_SCORES:
            self._event_score, self._closure_t = _EVENT_SCORES[kind], t
        elif kind == "yawn":
            self._yawns_t.append(t)
        elif kind == "head_drop":
            self._head_drop_t = t

    def judge(self, t: float, evidence: Evidence) -> Verdict:
        """Call once a second."""
        self._flags = self._present_flags(t, evidence)
        if evidence.eyes_open or not self.alarmed:
            self._score -= _QUICK_FALL_PER_S if self.level == "asleep" else _SLOW_FALL_PER_S
        self._score = max(self._score, self._signs_score(t, evidence), self._event_score)
        self._event_score = 0
        self.level = next(
            level
            for level, score in _LEVEL_SCORES.items()
            if self._score >= score - _LEVEL_HYSTERESIS * (score <= _LEVEL_SCORES[self.level])
        )
        patience_s = _MAX_HIDDEN_S if evidence.eyes_hidden else _MAX_UNSURE_S
        is_unsure = self.level == "alert" and evidence.unsure_for_s > patience_s
        if is_unsure or evidence.unjudged_for_s > _MAX_UNJUDGED_S:
            return Verdict("unknown", None, self._flags)
        return Verdict(self.level, int(self._score), self._flags)

    def _shares_of_limits(self, eyes: EyeFigures) -> dict[str, float]:
        blink_ms = eyes.blink_ms if eyes.blinks >= _MIN_BLINKS else None
        return {
            "perclos_high": (eyes.perclos_percent or 0) / self._config.perclos_high_percent,
            "slow_blinks": (blink_ms or 0) / self._config.slow_blink_ms,
        }

    def _present_flags(self, t: float, evidence: Evidence) -> list[str]:
        present = {
            flag: share >= (_FLAG_RELEASE_SHARE if flag in self._flags else 1)
            for flag, share in self._shares_of_limits(evidence.eyes).items()
        } | {
            "microsleep": t - self._closure_t < _FLAG_S,
            "yawning": t - self._yawns_t[-1] < _FLAG_S,
            "head_drop": t - self._head_drop_t < _FLAG_S or self._is_slumped(evidence),
            "pulse_trend": evidence.pulse_trend,
        }
        return [flag for flag in present if present[flag]]

    def _signs_score(self, t: float, evidence: Evidence) -> float:
        points: float = sum(_FLAG_POINTS.get(flag, 0) for flag in self._flags)
        points += _YAWN_POINTS * sum(t - yawn_t < _YAWN_MEMORY_S for yawn_t in self._yawns_t)
        points += _SLUMP_POINTS * self._is_slumped(evidence)
        for flag, share in self._shares_of_limits(evidence.eyes).items():
            harmless, most = _RAMPS[flag]
            if flag not in self._flags:
                points += most * max(share - harmless, 0) / (1 - harmless)
        return min(points, _MAX_SIGNS_SCORE)

    def _is_slumped(self, evidence: Evidence) -> bool:
        return evidence.head_dropped_for_s >= self._config.unresponsive_s
