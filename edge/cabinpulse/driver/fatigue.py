"""The timers of sleep on the driver's state, and each second's `fatigue` report."""

import math

from cabinpulse.config import FatigueConfig
from cabinpulse.core.observation import Observation, Sight
from cabinpulse.driver.events import MAX_BLIND_S, Event, Timer
from cabinpulse.driver.eyes_reason import eyes_reason
from cabinpulse.driver.head_drops import HeadDrops
from cabinpulse.driver.perclos import PerclosWindow
from cabinpulse.driver.policy import Evidence, Policy
from cabinpulse.driver.pulse_trend import PulseTrend
from cabinpulse.driver.state import Driver, State
from cabinpulse.messages import rounded
from cabinpulse.payloads import Fatigue

_DAZZLED_LEVEL = 200.0  # a picture this bright hides a face that is still there


class FatigueTimers:
    def __init__(self, config: FatigueConfig) -> None:
        self.closures_s = {
            "microsleep": config.microsleep_s,
            "sleep": config.sleep_s,
            "unresponsive": config.unresponsive_s,
        }
        self._minute, self._trend, self._policy = PerclosWindow(), PulseTrend(), Policy(config)
        self._closure, self._head = Timer(), HeadDrops(config)
        self._face, self._driver = Observation(-math.inf, Sight.NO_CAMERA), Driver()
        self._judged_t = self._open_t = self._dazzled_t = -math.inf

    @property
    def alarmed(self) -> bool:
        return self._policy.alarmed

    @property
    def level(self) -> str:
        return self._policy.level

    def update(self, face: Observation, driver: Driver) -> list[Event]:
        t = face.t
        step_s, self._face, self._driver = min(t - self._face.t, MAX_BLIND_S), face, driver
        if not face.skin and (face.scene_level or 0) > _DAZZLED_LEVEL:
            self._dazzled_t = t
        if driver.eyes != "unknown":
            self._judged_t = self._judged_t if face.shut_logit is None else t
            self._open_t = t if driver.state is not State.SHUT else self._open_t
            # Time that says nothing of fatigue is left out of the minute, as unseen time is.
            counts = not (driver.parked or driver.state is State.YAWNING)
            self._minute.add_frame(step_s, driver.closure_t, driver.closed_s, counts)
        if driver.state is State.SHUT:
            self._closure.measure(driver.closure_t, driver.closed_s)
        self._head.update(t, driver)
        if driver.parked:
            return []  # what still lasts when the vehicle moves off is sent then
        events = [driver.event] if driver.event else []
        if driver.state is State.SHUT:
            for kind, length_s in self.closures_s.items():
                events += self._closure.once(kind, length_s)
        events += self._head.due_events(t, driver)
        for event in events:
            self._policy.note(event.kind, t)
            if event.kind == "blink":
                self._minute.add_blink(event)
        return events

    def report(self, t: float, pr_bpm: float | None, rmssd_ms: float | None) -> Fatigue:
        """Call at each whole second."""
        face, driver = self._face, self._driver
        if t - face.t > MAX_BLIND_S:
            face = Observation(t, Sight.NO_CAMERA)
        in_view = face.sight is Sight.FACE
        eyes = driver.eyes if in_view else "unknown"
        reason = eyes_reason(face, driver.look, driver.may_be_narrow) if eyes == "unknown" else None
        figures = self._minute.close_second()
        present = in_view or t - self._dazzled_t <= MAX_BLIND_S
        evidence = Evidence(
            eyes=figures,
            unjudged_for_s=t - self._judged_t,
            unsure_for_s=t - self._open_t if present else math.inf,
            eyes_open=eyes == "open",
            eyes_hidden=reason not in (None, "turned"),
            head_dropped_for_s=0.0 if driver.parked else self._head.dropped_for_s,
            pulse_trend=self._trend.update(pr_bpm, rmssd_ms),
        )
        verdict = self._policy.judge(t, evidence)
        return Fatigue(
            t=t,
            level=verdict.level,
            score=verdict.score,
            flags=verdict.flags,
            eyes=eyes,
            perclos_percent=rounded(figures.perclos_percent, 1),
            blinks_per_min=rounded(figures.blinks_per_min, 1),
            blink_ms=rounded(figures.blink_ms, 0),
            yaw_deg=rounded(driver.look.yaw_deg if in_view else None, 1),
            pitch_deg=rounded(driver.look.pitch_deg if in_view else None, 1),
            events_held=driver.parked,
            eyes_reason=reason,
        )
