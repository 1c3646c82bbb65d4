"""Observations in; `event`, `fatigue` and `attention` reports out."""

from cabinpulse.config import Config
from cabinpulse.core.observation import Observation, Sight
from cabinpulse.driver.attention import AttentionTimers
from cabinpulse.driver.driver_change import SWAP_S, DriverChangeDetector
from cabinpulse.driver.events import event_report
from cabinpulse.driver.evidence import WEIGHTS, Weights
from cabinpulse.driver.fatigue import FatigueTimers
from cabinpulse.driver.state import DriverEstimator
from cabinpulse.payloads import Attention, Event, Fatigue

_LEAP_WIDTHS = 1.5  # no head leaps so far from one frame to the next


class DriverStage:
    def __init__(self, config: Config, weights: Weights = WEIGHTS) -> None:
        self._config, self._weights = config, weights
        self._changes = DriverChangeDetector(config.vehicle.min_speed_kmh)
        self._last_face: Observation | None = None
        self._fatigue = FatigueTimers(config.fatigue)
        self._relearn(0.0)

    def update(self, observation: Observation) -> list[Event]:
        t = observation.t
        if observation.sight is Sight.FACE:
            if self._may_be_someone_else(observation):
                self._relearn(t)
            self._last_face = observation
        events = []
        if change := self._changes.update(observation, self._fatigue.alarmed):
            if self._learnt_from_t < change.start_t:
                self._relearn(t)
            self._fatigue = FatigueTimers(self._config.fatigue)
            events.append(change)
        driver = self._estimator.update(observation)
        events += self._fatigue.update(observation, driver)
        events += self._attention.update(observation, driver)
        return [event_report(event, t) for event in events]

    def report(
        self, t: float, pr_bpm: float | None, rmssd_ms: float | None
    ) -> tuple[Fatigue, Attention]:
        """Call at each whole second."""
        return self._fatigue.report(t, pr_bpm, rmssd_ms), self._attention.report(t)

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
