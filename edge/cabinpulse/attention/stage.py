"""Observations in; `looking_away` events and `attention` reports out."""

import math

from cabinpulse.attention.gaze import Gaze, GazeEstimator
from cabinpulse.attention.glances import WINDOW_S, GlanceHistory
from cabinpulse.config import FatigueConfig
from cabinpulse.core.observation import Observation
from cabinpulse.fatigue.direction import Direction
from cabinpulse.fatigue.driver_state import DriverState
from cabinpulse.fatigue.events import MAX_BLIND_S, event_report
from cabinpulse.messages import rounded
from cabinpulse.payloads import Attention, Payload

_RELEASE_SHARE = 0.5  # of the road's limits, within which a glance ends
_DROOP_DEG = 10.0  # tired lids sink this far, so it starts no glance
_SECTOR_DEG = 30.0
_FAR_SHARE = 0.75  # of a glance's furthest turn; it may visit several places about as far
_UPWARD_TIMES = 2.0  # of the limit downward: little above the road distracts


class AttentionStage:
    def __init__(self, config: FatigueConfig) -> None:
        self._config = config
        self._estimator, self._glances = GazeEstimator(), GlanceHistory(config.looking_away_s)
        self._gaze: Gaze | None = None
        self._driver = DriverState()
        self._visited: dict[int, Direction] = {}  # the latest glance's furthest point per sector
        self._measured = False
        self._frame_t = self._known_t = -math.inf

    def update(self, observation: Observation, driver: DriverState) -> list[Payload]:
        t, self._driver = observation.t, driver
        if t - self._known_t > MAX_BLIND_S:
            self._glances.update(t, None)
        self._frame_t, self._measured = t, observation.yaw_deg is not None
        self._gaze = self._estimator.update(observation, driver)
        if self._gaze is None:
            return []
        self._known_t = t
        excused = driver.dozing or driver.parked  # sleep has its own events
        away = None if excused else self._is_off_the_road(self._gaze)
        if away and self._has_crossed_the_road(self._gaze.direction):
            self._glances.update(t, None)
        self._glances.update(t, away)
        return [event_report(event, t) for event in self._glances.due_events(t)]

    def report(self, t: float) -> Attention:
        """Call at each whole second."""
        gaze = self._gaze if t - self._frame_t <= MAX_BLIND_S else None
        direction = gaze.direction if gaze and self._measured and not self._driver.dozing else None
        glances, driver = self._glances, self._driver
        on_road = None
        if gaze:
            away = self._is_off_the_road(gaze) if driver.parked else glances.is_away
            on_road = not (away or driver.dozing)
        has_history = t - self._known_t <= WINDOW_S
        return Attention(
            t=t,
            eyes_on_road=on_road,
            gaze_yaw_deg=rounded(direction.yaw_deg if direction else None, 1),
            gaze_pitch_deg=rounded(direction.pitch_deg if direction else None, 1),
            basis=gaze.basis if gaze else None,
            away_s=rounded(glances.away_s if gaze else None, 1),
            away_in_30_s=rounded(glances.away_since_s(t - WINDOW_S) if has_history else None, 1),
            distraction_percent=rounded(
                min(100 * glances.toward_warning(t), 100) if gaze else None, 0
            ),
        )

    def _has_crossed_the_road(self, now: Direction) -> bool:
        """From one mirror to the other, say, which makes two glances."""
        places = self._visited.values() if self._glances.is_away else ()
        far_deg = _FAR_SHARE * max((place.turn_deg for place in places), default=0.0)
        crossed = any(
            place.yaw_deg * now.yaw_deg + place.pitch_deg * now.pitch_deg < 0
            for place in places
            if place.turn_deg >= far_deg
        )
        if crossed or not places:
            self._visited.clear()
        sector = round(math.degrees(math.atan2(now.pitch_deg, now.yaw_deg)) / _SECTOR_DEG)
        if now.turn_deg >= self._visited.get(sector, now).turn_deg:
            self._visited[sector] = now
        return crossed

    def _is_off_the_road(self, gaze: Gaze) -> bool:
        yaw_deg, pitch_deg = gaze.direction
        if not self._glances.is_away:
            pitch_deg += min(-gaze.lids_deg, _DROOP_DEG)
        if self._driver.yawning:  # a yawn throws the head back, and somewhat aside
            yaw_deg, pitch_deg = yaw_deg / 2, 0.0
        pitch_limit_deg = self._config.head_drop_deg * (_UPWARD_TIMES if pitch_deg > 0 else 1)
        share = math.hypot(yaw_deg / self._config.looking_away_deg, pitch_deg / pitch_limit_deg)
        return share > (_RELEASE_SHARE if self._glances.is_away else 1)
