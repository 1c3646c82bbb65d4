"""Observations in; the driver's condition, events, episodes and each second's reports out."""

from cabinpulse.config import Config
from cabinpulse.core.observation import Observation, Sight
from cabinpulse.driver.attention import AttentionTimers
from cabinpulse.driver.closures import EndedClosures
from cabinpulse.driver.condition import Condition, Lids
from cabinpulse.driver.driver_change import SWAP_S, DriverChangeDetector
from cabinpulse.driver.events import Event as DriverEvent
from cabinpulse.driver.events import event_report
from cabinpulse.driver.evidence import WEIGHTS, Weights
from cabinpulse.driver.eyes_reason import eyes_reason, is_legible
from cabinpulse.driver.fatigue import FatigueTimers
from cabinpulse.driver.state import Driver, DriverEstimator, State
from cabinpulse.payloads import Attention, Episode, Event, Fatigue

_LEAP_WIDTHS = 1.5  # no head leaps so far from one frame to the next
_STANDSTILL_KMH = 2.0  # the speed from a satellite receiver wanders by this much at rest


class DriverStage:
    def __init__(self, config: Config, weights: Weights = WEIGHTS) -> None:
        self._config, self._weights = config, weights
        self._changes = DriverChangeDetector(config.vehicle.min_speed_kmh)
        self._last_face: Observation | None = None
        self._fatigue, self._closures = FatigueTimers(config.fatigue), EndedClosures()
        self._relearn(0.0)
        self.condition = Condition(0.0)  # in the latest frame
        self.ended: list[Episode] = []  # likewise

    def update(self, observation: Observation) -> list[Event]:
        t = observation.t
        if observation.sight is Sight.FACE:
            if self._may_be_someone_else(observation):
                self._relearn(t)
            self._last_face = observation
        events = []
        if (command := observation.command) and command.do == "new_driver":
            self._changes = DriverChangeDetector(self._config.vehicle.min_speed_kmh)
            change: DriverEvent | None = DriverEvent("driver_changed", t, 0.0, name=command.name)
        else:
            change = self._changes.update(observation, self._fatigue.alarmed)
        if change:
            if self._learnt_from_t < change.start_t:
                self._relearn(t)
            self._fatigue = FatigueTimers(self._config.fatigue)
            events.append(change)
        driver = self._estimator.update(observation)
        events += self._fatigue.update(observation, driver)
        events += self._attention.update(observation, driver)
        self.condition = self._condition(observation, driver)
        self.ended = self._closures.update(t, driver) + self._attention.ended
        return [event_report(event, t) for event in events]

    def report(
        self, t: float, pr_bpm: float | None, rmssd_ms: float | None
    ) -> tuple[Fatigue, Attention]:
        """Call at each whole second."""
        return self._fatigue.report(t, pr_bpm, rmssd_ms), self._attention.report(t)

    def _condition(self, face: Observation, driver: Driver) -> Condition:
        lids, reason = Lids.OPEN, None
        if driver.eyes == "unknown" or not is_legible(face, driver.look):
            lids, reason = Lids.UNSEEN, eyes_reason(face, driver.look, driver.may_be_narrow)
        elif driver.eyes == "closed":
            lids = Lids.SHUT
        elif driver.state is State.LOWERED:
            lids = Lids.LOWERED
        reached = [kind for kind, s in self._fatigue.closures_s.items() if driver.closed_s >= s]
        return Condition(
            t=face.t,
            lids=lids,
            unseen_reason=reason,
            closure=reached[-1] if reached else None,
            head_up=face.pitch_deg is not None and not driver.head_down,
            looks_away=self._attention.is_away,
            level=self._fatigue.level,
            parked=driver.parked,
            at_standstill=driver.parked and (face.speed_kmh or 0) < _STANDSTILL_KMH,
        )

    def _relearn(self, t: float) -> None:
        self._estimator, self._learnt_from_t = DriverEstimator(self._config, self._weights), t
        self._attention = AttentionTimers(self._config.fatigue)

    def _may_be_someone_else(self, face: Observation) -> bool:
        """Then what is usual is learnt anew before it can raise anything. The level is kept."""
        last = self._last_face
        if last is None:
            return False
        leap_px = abs((face.face_x_px or 0) - (last.face_x_px or 0))
        has_leapt = leap_px > _LEAP_WIDTHS * max(face.face_width_px or 0, last.face_width_px or 0)
        return has_leapt or face.t - last.t >= SWAP_S
