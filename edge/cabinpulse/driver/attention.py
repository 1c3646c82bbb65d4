"""Whether the gaze is on the road, and each second's `attention` report."""

import cmath
import math

from cabinpulse.config import FatigueConfig
from cabinpulse.core.observation import Observation
from cabinpulse.driver.events import MAX_BLIND_S, Event, episode_report
from cabinpulse.driver.glances import WINDOW_S, GlanceHistory
from cabinpulse.driver.state import Driver, State
from cabinpulse.messages import rounded
from cabinpulse.payloads import Attention, Episode

_SMOOTHING_S = 0.12  # of the eyes' part of the gaze
_RELEASE_SHARE = 0.75  # of the road's limits, within which a glance ends
# Tired lids sink this far, which starts no glance. They take seconds over it, and a look does not.
_LEAST_DROOP_DEG, _MOST_DROOP_DEG, _DROOPING_S = 5.0, 10.0, 5.0
_ONSET_S = 0.55  # a look down passes for a blink at first, and may have begun this long ago
_OPPOSITE_RAD = math.radians(105)
_UPWARD_TIMES = 2.0  # of the limit downward: little above the road distracts


class AttentionTimers:
    def __init__(self, config: FatigueConfig) -> None:
        self._config, self._glances = config, GlanceHistory(config.looking_away_s)
        self._driver, self._measured = Driver(), False
        self._iris_deg = self._lids_deg = 0.0
        self._heading, self._frames = 0j, 0  # the sum of this glance's directions, and their count
        self.ended: list[Episode] = []  # in the latest frame
        self._droop_deg = _MOST_DROOP_DEG
        self._frame_t = self._known_t = self._eyes_t = self._dip_t = -math.inf

    @property
    def is_away(self) -> bool:
        return self._glances.is_away

    def update(self, face: Observation, driver: Driver) -> list[Event]:
        t, look, self.ended = face.t, driver.look, []
        if driver.event:  # it was a blink after all
            self._dip_t = -math.inf
        elif driver.state is State.BLINKING and self._driver.state is not State.BLINKING:
            self._dip_t = t
        self._driver = driver
        if t - self._known_t > MAX_BLIND_S:
            self._note(t, None)
        step_s, self._frame_t, self._measured = t - self._frame_t, t, face.yaw_deg is not None
        if look.yaw_deg is None:
            return []
        self._known_t = t
        if driver.state is not State.BLINKING:
            self._follow_eyes(driver, step_s)
        if look.lids_deg is not None and driver.eyes != "unknown":
            self._eyes_t = t
        excused = driver.closed_s >= self._config.microsleep_s or driver.parked
        away = None if excused else self._is_off_the_road()
        # From one mirror to the other, say, is two glances.
        if away and self._glances.is_away and self._swing_rad > _OPPOSITE_RAD:
            self._note(t, None)
        self._note(t, away)
        return self._glances.due_events(t) if away else []

    def report(self, t: float) -> Attention:
        """Call at each whole second."""
        glances, driver = self._glances, self._driver
        is_fresh = t - self._frame_t <= MAX_BLIND_S
        known, closed = is_fresh and driver.look.yaw_deg is not None, driver.eyes == "closed"
        gaze = self._gaze if known and self._measured and not closed else None
        away = self._is_off_the_road() if driver.parked else glances.is_away
        has_history = t - self._known_t <= WINDOW_S
        return Attention(
            t=t,
            eyes_on_road=not (away or closed) if known or (is_fresh and closed) else None,
            gaze_yaw_deg=None if gaze is None else rounded(gaze.real, 1),
            gaze_pitch_deg=None if gaze is None else rounded(gaze.imag, 1),
            basis=("eyes" if t - self._eyes_t <= MAX_BLIND_S else "head") if known else None,
            away_s=rounded(glances.away_s if known else None, 1),
            away_in_30_s=rounded(glances.away_since_s(t - WINDOW_S) if has_history else None, 1),
            distraction_percent=rounded(
                min(100 * glances.toward_warning(t), 100) if known else None, 0
            ),
        )

    def _follow_eyes(self, driver: Driver, step_s: float) -> None:
        look, share = driver.look, 1 - math.exp(-step_s / _SMOOTHING_S)
        is_looking = driver.state in (State.OPEN, State.LOWERED) and look.lids_deg is not None
        self._iris_deg += share * (is_looking * (look.iris_deg or 0) - self._iris_deg)
        self._lids_deg += share * (is_looking * min(look.lids_deg or 0, 0) - self._lids_deg)
        sunk_deg = min(max(-self._lids_deg, _LEAST_DROOP_DEG), _MOST_DROOP_DEG)
        lag_deg = max(sunk_deg - self._droop_deg, 0) * math.exp(-step_s / _DROOPING_S)
        self._droop_deg = sunk_deg - lag_deg

    def _note(self, t: float, away: bool | None) -> None:
        since_t = self._dip_t if t - self._dip_t < _ONSET_S else t
        for start_t, end_t in self._glances.update(t, away, since_t):
            basis = "eyes" if self._eyes_t > start_t - MAX_BLIND_S else "head"
            gaze_deg = self._heading / self._frames
            self.ended.append(episode_report("glance", start_t, end_t, t, gaze_deg, basis))
        if away:
            self._heading, self._frames = self._heading + self._gaze, self._frames + 1
        elif not self._glances.is_away:
            self._heading, self._frames = 0j, 0

    @property
    def _gaze(self) -> complex:
        """In degrees from the usual one: to the picture's right, and upward."""
        look = self._driver.look
        return complex((look.yaw_deg or 0) + self._iris_deg, (look.pitch_deg or 0) + self._lids_deg)

    @property
    def _swing_rad(self) -> float:
        """Of the gaze, from this glance's direction so far."""
        return abs(cmath.phase(self._gaze * self._heading.conjugate()))

    def _is_off_the_road(self) -> bool:
        yaw_deg, pitch_deg = self._gaze.real, self._gaze.imag
        if not self._glances.is_away:
            pitch_deg += min(-self._lids_deg, self._droop_deg)
        if self._driver.state is State.YAWNING:  # it throws the head back, and somewhat aside
            yaw_deg, pitch_deg = yaw_deg / 2, 0.0
        pitch_limit_deg = self._config.head_drop_deg * (_UPWARD_TIMES if pitch_deg > 0 else 1)
        share = math.hypot(yaw_deg / self._config.looking_away_deg, pitch_deg / pitch_limit_deg)
        return share > (_RELEASE_SHARE if self._glances.is_away else 1)
