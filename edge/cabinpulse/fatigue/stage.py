"""Observations in; `event` and `fatigue` reports out."""

import math

from cabinpulse.config import FatigueConfig
from cabinpulse.fatigue.closures import MAX_BLIND_S, BlinkDetector, ClosureDetector, EyeEvent
from cabinpulse.fatigue.eyes import EyeOpenness
from cabinpulse.fatigue.head import HeadPose
from cabinpulse.fatigue.minute import LastMinute
from cabinpulse.fatigue.policy import Policy
from cabinpulse.messages import Report, rounded
from cabinpulse.observation import Observation


class FatigueStage:
    def __init__(self, config: FatigueConfig) -> None:
        self._head, self._eyes = HeadPose(), EyeOpenness()
        self._closures, self._blinks = ClosureDetector(config), BlinkDetector(config.microsleep_s)
        self._minute, self._policy = LastMinute(), Policy(config)
        self._pose: tuple[float, float] | None = None
        self._frame_t = self._eyes_seen_t = -math.inf

    def update(self, observation: Observation) -> list[Report]:
        t = self._frame_t = observation.t
        self._pose = self._head.update(observation)
        openness = self._eyes.update(observation, math.hypot(*self._pose or (0, 0)))
        if openness is None:
            return []
        closures, blinks = self._closures.update(t, openness), self._blinks.update(t, openness)
        for closure in closures:
            self._policy.note_closure(closure.kind, t)
        for blink in blinks:
            self._minute.add_blink(blink)
        step_s, self._eyes_seen_t = t - self._eyes_seen_t, t
        since_t = self._closures.closed_since_t
        self._minute.add_frame(
            seen_s=step_s if step_s <= MAX_BLIND_S else 0.0,
            closed_for_s=0.0 if since_t is None else t - since_t,
        )
        return [_event_report(event, t) for event in closures + blinks]

    def report(self, t: float) -> Report:
        """Call at each whole second."""
        eyes = "open" if self._closures.closed_since_t is None else "closed"
        if t - self._eyes_seen_t > MAX_BLIND_S:
            eyes = "unknown"
        yaw, pitch = self._pose if self._pose and t - self._frame_t <= MAX_BLIND_S else (None, None)
        figures = self._minute.close_second()
        verdict = self._policy.judge(t, eyes, figures.perclos_percent)
        return Report(
            "fatigue",
            t,
            {
                "level": verdict.level,
                "score": verdict.score,
                "flags": verdict.flags,
                "eyes": eyes,
                "perclos_percent": rounded(figures.perclos_percent, 1),
                "blinks_per_min": rounded(figures.blinks_per_min, 1),
                "blink_ms": rounded(figures.blink_ms, 0),
                "yaw_deg": rounded(yaw, 1),
                "pitch_deg": rounded(pitch, 1),
            },
        )


def _event_report(event: EyeEvent, t: float) -> Report:
    timing = {"start_t": rounded(event.start_t, 3), "duration_s": rounded(event.duration_s, 3)}
    return Report("event", t, {"kind": event.kind, **timing})
