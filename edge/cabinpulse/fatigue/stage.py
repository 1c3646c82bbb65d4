"""Observations in; `event` and `fatigue` reports out."""

import math

from cabinpulse.config import Config
from cabinpulse.core.observation import Observation, Sight
from cabinpulse.fatigue.blinks import BlinkDetector
from cabinpulse.fatigue.closures import SLOW_CLOSURE_S, ClosureDetector
from cabinpulse.fatigue.direction import Direction
from cabinpulse.fatigue.driver_state import DriverState, Lids
from cabinpulse.fatigue.events import MAX_BLIND_S, Event, event_report
from cabinpulse.fatigue.eye_openness import REOPENED_OPENNESS, EyeOpenness
from cabinpulse.fatigue.eyes_reason import eyes_reason
from cabinpulse.fatigue.head_drops import HeadDropDetector
from cabinpulse.fatigue.head_pose import HeadPose
from cabinpulse.fatigue.perclos import PerclosWindow
from cabinpulse.fatigue.policy import Evidence, Policy
from cabinpulse.fatigue.pulse_trend import PulseTrend
from cabinpulse.fatigue.yawns import MouthState, YawnDetector
from cabinpulse.messages import rounded
from cabinpulse.payloads import Fatigue, Payload, Vitals

_DAZZLED_LEVEL = 200.0  # a picture this bright hides a face that is still there
_DAZZLE_RECOVERY_S = 0.3


class FatigueStage:
    """All that is known of one driver."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._head, self._head_drops = HeadPose(), HeadDropDetector(config.fatigue)
        self._eyes, self._closures = EyeOpenness(), ClosureDetector(config.fatigue)
        self._blinks, self._yawns = BlinkDetector(), YawnDetector()
        self._minute, self._trend = PerclosWindow(), PulseTrend()
        self._policy = Policy(config.fatigue)
        self.driver_state = DriverState()  # in the latest frame
        self._latest = Observation(-math.inf, Sight.NO_CAMERA)
        self._parked = False
        self._eyes_known_t = self._eyes_open_t = self._dazzled_t = -math.inf

    @property
    def alarmed(self) -> bool:
        return self._policy.alarmed

    def update(self, observation: Observation) -> list[Payload]:
        t, closures, self._latest = observation.t, self._closures, observation
        if not observation.skin and (observation.scene_level or 0) > _DAZZLED_LEVEL:
            self._dazzled_t = t
        speed_kmh = observation.speed_kmh
        self._parked = speed_kmh is not None and speed_kmh < self._config.vehicle.min_speed_kmh

        pose = self._head.update(observation, learn=self._faces_the_road_mostly())
        self._head_drops.look(pose)
        lids = self._eyes.update(observation, pose)
        asleep = closures.closed_for_s >= self._config.fatigue.microsleep_s
        events = self._yawns.update(observation, lids, asleep)
        mouth_state = self._yawns.mouth_state(t)
        events += self._watch_eyes(t, lids, pose, mouth_state)
        eyes_open = t - self._eyes_known_t <= MAX_BLIND_S and not closures.closed
        self._head_drops.update(t, eyes_open, lids, closures.closed_for_s, bool(mouth_state))
        dozing = closures.closed_for_s >= SLOW_CLOSURE_S or self._head_drops.has_sent
        self.driver_state = DriverState(pose, lids, dozing, bool(mouth_state), self._parked)
        if self._parked:
            return []  # what still lasts when the vehicle moves off is sent then
        events += closures.due_events() + self._head_drops.due_events()
        for event in events:
            self._policy.note(event.kind, t)
        return [event_report(event, t) for event in events]

    def report(self, t: float, vitals: Vitals) -> Fatigue:
        """Call at each whole second."""
        latest = (
            self._latest if t - self._latest.t <= MAX_BLIND_S else Observation(t, Sight.NO_CAMERA)
        )
        in_view, pose = latest.sight is Sight.FACE, self.driver_state.pose
        eyes, reason = "closed" if self._closures.closed else "open", None
        if not in_view or t - self._eyes_known_t > MAX_BLIND_S:
            eyes, reason = "unknown", eyes_reason(latest, pose)
        figures = self._minute.close_second()
        present = in_view or t - self._dazzled_t <= _DAZZLE_RECOVERY_S
        evidence = Evidence(
            eyes=figures,
            unsure_for_s=t - self._eyes_open_t if present else math.inf,
            eyes_open=eyes == "open",
            eyes_hidden=reason not in (None, "turned"),
            head_dropped_for_s=0.0 if self._parked else self._head_drops.dropped_for_s,
            pulse_trend=self._trend.update(vitals.pr_bpm, vitals.rmssd_ms),
        )
        verdict, pose = self._policy.judge(t, evidence), pose if in_view else None
        return Fatigue(
            t=t,
            level=verdict.level,
            score=verdict.score,
            flags=verdict.flags,
            eyes=eyes,
            perclos_percent=rounded(figures.perclos_percent, 1),
            blinks_per_min=rounded(figures.blinks_per_min, 1),
            blink_ms=rounded(figures.blink_ms, 0),
            yaw_deg=rounded(pose.yaw_deg if pose else None, 1),
            pitch_deg=rounded(pose.pitch_deg if pose else None, 1),
            events_held=self._parked,
            eyes_reason=reason,
        )

    def _faces_the_road_mostly(self) -> bool:
        """A sleeper's pose, a yawner's or a parked driver's must not become the usual one."""
        slumped = self.alarmed and self._head_drops.dropped_for_s > 0
        driver = self.driver_state
        lids_down = driver.lids is not None and driver.lids.openness < REOPENED_OPENNESS
        return not (self._parked or slumped or lids_down or driver.dozing or driver.yawning)

    def _watch_eyes(
        self, t: float, lids: Lids | None, pose: Direction | None, mouth_state: MouthState
    ) -> list[Event]:
        closures, head_down = self._closures, self._head_drops.is_down
        if not closures.update(t, lids, pose, head_down, mouth_state):
            return []
        step_s, self._eyes_known_t = t - self._eyes_known_t, t
        if not closures.lids_down:
            self._eyes_open_t = t
        # Time that says nothing of fatigue is left out of the minute, as unseen time is.
        counts = not (self._parked or (mouth_state and not closures.closed_for_s))
        seen_s = step_s if step_s <= MAX_BLIND_S else 0.0
        self._minute.add_frame(seen_s, closures.closed_for_s, counts)
        blinks = self._blinks.update(t, lids.openness) if lids else []
        if mouth_state or head_down or closures.closed_for_s >= self._config.fatigue.microsleep_s:
            self._blinks.cancel()
        if blinks and counts:
            self._minute.add_blink(blinks[0])
        return blinks
