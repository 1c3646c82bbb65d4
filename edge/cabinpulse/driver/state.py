"""The one estimate of the driver's state, on which all timers run.

The cover over the eyes, the lids and the mouth each follow their likeliest course. Lids that are
down are shut, unless the head or the mouth explains them, and neither does so for long.
"""

import math
from dataclasses import dataclass, field
from enum import Enum

from cabinpulse.config import Config
from cabinpulse.core.maths import clipped, logistic, weighed
from cabinpulse.core.observation import Observation, Sight
from cabinpulse.driver.blinks import Blinks
from cabinpulse.driver.events import MAX_BLIND_S, SLOW_CLOSURE_S, Event
from cabinpulse.driver.evidence import WEIGHTS, Signs, Weights
from cabinpulse.driver.eyes_reason import is_legible
from cabinpulse.driver.lost_head import LostHead
from cabinpulse.driver.spells import Spell, Spells
from cabinpulse.driver.usual import CLEARLY_OPEN_LOGIT, Look, UsualLook, look_of


class State(Enum):
    UNSEEN = "unseen"
    OPEN = "open"
    BLINKING = "blinking"
    LOWERED = "lowered"  # the lids look shut, but as they do in a look at the lap
    SHUT = "shut"
    YAWNING = "yawning"


# Frames err together, so a second of them is worth no more than this. A plain "no" is worth more.
_SURE, _SURELY_SHUT, _SURELY_NOT = 3.0, 4.5, -8.0
_FAINT = 0.6  # less than this for shut lids adds up to nothing, or a long squint would
_LID_PRICES = {State.UNSEEN: 1.0, State.OPEN: 0.6, State.SHUT: 0.9}
_COVER_PRICES, _YAWN_PRICES = {False: 2.0, True: 1.2}, {False: 1.3, True: 0.3}
_CLOSURE_SUPPORT, _YAWN_SUPPORT, _LONGEST_YAWN_S, _LULL_S = 3.3, 3.6, 7.0, 1.0
_FULL_BLINK_LOGIT = 4.0
_LEARNING_ODDS = -1.5  # lids that are nearer to shut than this are not learnt
# A yawn screws the lids up. If they look more at rest than this, it does not explain them.
_RESTING_CLOSURE, _COMMON_CLOSURE = {False: 0.6, True: 0.9}, 0.75  # by whether the yawn is wide
_WIDE_RATIO = 0.5
_DOWN_SHARE = 0.7  # of the turn aside; with less, the driver looks over a shoulder


@dataclass(frozen=True, slots=True)
class Driver:
    """In one frame."""

    state: State = State.UNSEEN
    look: Look = field(default_factory=Look)  # against the usual one
    eyes: str = "unknown"  # as published: in a yawn they may be open or closed
    closure_t: float = 0.0  # with `closed_s`, the closure that is under way
    closed_s: float = 0.0
    head_down: bool = False
    parked: bool = False
    may_be_narrow: bool = False  # the eyes are not shut, but have never been seen open
    event: Event | None = None  # a blink that has ended, or a yawn that has become sure


@dataclass(slots=True)
class _Closure:
    spell: Spell[State]
    start_t: float  # later than the spell's, if a yawn explained its beginning
    length_s: float = 0.0


class DriverEstimator:
    def __init__(self, config: Config, weights: Weights = WEIGHTS) -> None:
        self._config, self._weights = config, weights
        self._cover, self._lids = Spells(_COVER_PRICES), Spells(_LID_PRICES)
        self._mouth, self._blinks = Spells(_YAWN_PRICES), Blinks(config.fatigue.microsleep_s)
        self._closure = _Closure(self._lids.now, 0.0)
        self._usual, self._head, self._seen_open = UsualLook(), LostHead(), False
        self._signs = Signs()
        self._t: float | None = None
        self._open_t = self._yawned_t = -math.inf
        self.driver = Driver()
        self.signs: dict[str, float] = {}

    def update(self, face: Observation) -> Driver:
        t = face.t
        while self._t is not None and t - self._t > MAX_BLIND_S:  # frames are missing
            self.update(Observation(max(self._t + MAX_BLIND_S / 2, t - 2), Sight.NO_CAMERA))
        step_s, self._t = 0.0 if self._t is None else min(t - self._t, MAX_BLIND_S), t
        usual = self._usual.look
        self.signs = self._signs.of(face, step_s, usual, self._usual.held_s)
        odds = {question: weighed(self.signs, of) for question, of in self._weights.items()}
        covered = self._cover.update(t, step_s, {True: _covered(face)}).state
        seen = look_of(face, not covered)
        look = self._head.pose(face, seen.against(usual))
        down_deg, limit_deg = -(look.pitch_deg or 0), self._config.fatigue.head_drop_deg
        head_down = down_deg > max(limit_deg, _DOWN_SHARE * abs(look.yaw_deg or 0))

        legible = not covered and is_legible(face, look)
        evidence = self._lid_evidence(face, odds["down"] if legible else None, look, head_down)
        lids = self._lids.update(t, step_s, evidence, legible * clipped(odds["lowered"], _SURE))
        gape = {True: self._yawn_evidence(face, odds["yawn"])}
        yawn = self._mouth.update(t, step_s, gape, (face.mouth_ratio or 0) > _WIDE_RATIO)
        is_down = evidence[State.SHUT] > evidence[State.UNSEEN] and evidence[State.SHUT] > 0
        logit = face.shut_logit if legible else None
        blink = self._blinks.update(t, step_s, logit, is_down, lids.state is State.SHUT)
        # Narrow eyes are known to be open once they have blinked.
        self._seen_open |= blink is not None and self._blinks.depth > _FULL_BLINK_LOGIT
        self._seen_open |= legible and (face.shut_logit or 0) < CLEARLY_OPEN_LOGIT

        state, before = self._resolved(face, lids, yawn, is_down), self.driver
        eyes = "closed" if lids.state is State.SHUT and state is not State.LOWERED else "open"
        is_narrow = lids.state is State.OPEN and not self._seen_open
        eyes = "unknown" if lids.state is State.UNSEEN or is_narrow else eyes
        event = self._sure_yawn(t, yawn)
        if blink and before.state not in (State.LOWERED, State.YAWNING) and not self._is_asleep:
            event = event or blink
        parked = face.speed_kmh is not None and face.speed_kmh < self._config.vehicle.min_speed_kmh
        closure_t, closed_s = self._closure.start_t, self._closure.length_s * (state is State.SHUT)
        self.driver = Driver(
            state, look, eyes, closure_t, closed_s, head_down, parked, is_narrow, event
        )

        # A sleeper's pose, a yawner's or a parked driver's must not become the usual one.
        is_watching = state is State.OPEN and odds["down"] < _LEARNING_ODDS * bool(usual.shut_logit)
        is_upright = state is State.UNSEEN and not head_down
        if face.sight is Sight.FACE and (not self._usual.held_s or not parked):
            if is_watching:
                self._usual.learn(t, seen)
            elif is_upright or not self._usual.held_s:
                self._usual.learn(t, look_of(face, eyes_seen=False))
        return self.driver

    @property
    def _is_asleep(self) -> bool:
        return self.driver.closed_s >= self._config.fatigue.microsleep_s

    def _lid_evidence(
        self, face: Observation, down: float | None, look: Look, head_down: bool
    ) -> dict[State, float]:
        if down is not None:
            down -= min(max(2 * _FAINT - down, 0), _FAINT)
            # The mesh draws open eyes on whatever covers them.
            clear = logistic(-(face.hidden_logit or _SURELY_NOT))
            shut = min(max(down, _SURELY_NOT), _SURELY_SHUT) * (clear if down < 0 else 1)
            return {State.UNSEEN: _SURELY_NOT, State.SHUT: shut}
        # A sleeper whose head falls or rolls out of sight sleeps on, and a flash wakes nobody.
        nodded = head_down and self.driver.closed_s >= SLOW_CLOSURE_S
        lolls = self._is_asleep and look.turn_deg > self._config.fatigue.looking_away_deg
        shut = _SURELY_SHUT if nodded or lolls else (_SURE - 1) * (self._is_asleep or head_down)
        return {State.UNSEEN: _SURE, State.SHUT: shut}

    def _yawn_evidence(self, face: Observation, odds: float) -> float:
        hidden = logistic(face.mouth_hidden_logit or _SURELY_NOT)
        if odds > 0 or (face.mouth_ratio is not None and hidden < 0.5):
            return clipped(odds, _SURE)
        # A yawn goes on behind a hand, for as long as the eyes stay narrow.
        has_begun = self._mouth.now.state and self._mouth.now.support > 1
        return 1.0 if has_begun and self.signs["lids_fall"] > -CLEARLY_OPEN_LOGIT else -1.0

    def _resolved(
        self, face: Observation, lids: Spell[State], yawn: Spell[bool], is_down: bool
    ) -> State:
        t = face.t
        is_yawning = yawn.state and yawn.length_s(t) < _LONGEST_YAWN_S
        if lids.state is State.SHUT:
            closure = _COMMON_CLOSURE if face.lid_closure is None else face.lid_closure
            at_rest = is_down and closure > _RESTING_CLOSURE[yawn.aside > 0]
            return self._explained(t, lids, is_yawning and not at_rest, is_down)
        if lids.state is State.OPEN and not is_down:
            self._open_t = t
        if is_yawning:
            return State.YAWNING
        if lids.state is State.UNSEEN or not self._seen_open:
            return State.UNSEEN
        return State.BLINKING if self._blinks.is_under_way(t) else State.OPEN

    def _explained(self, t: float, lids: Spell[State], is_yawning: bool, is_down: bool) -> State:
        """Why the lids are down."""
        if self._closure.spell is not lids:
            self._closure = _Closure(lids, lids.start_t)
        closure, limits = self._closure, self._config.fatigue
        if closure.length_s < limits.microsleep_s:
            if is_yawning and t - self._open_t < limits.unresponsive_s:
                closure.start_t, closure.length_s, lids.support, lids.aside = t, 0.0, 0.0, 0.0
                return State.YAWNING
            is_long = min(t - closure.start_t, lids.support / _SURELY_SHUT + 0.5) >= limits.sleep_s
            if lids.aside > 0 and not (is_long and is_down):
                return State.LOWERED
        # Lids that are only just low enough, as in a squint, must stay so for longer.
        if is_down and lids.support >= _CLOSURE_SUPPORT * min(t - closure.start_t, 1):
            closure.length_s = round(t - closure.start_t, 6)
        return State.SHUT

    def _sure_yawn(self, t: float, yawn: Spell[bool]) -> Event | None:
        is_slack = self._is_asleep and not yawn.aside  # a sleeper's jaw falls, but not wide
        if not yawn.state or yawn.support < _YAWN_SUPPORT or is_slack:
            return None
        is_new, self._yawned_t = yawn.start_t > self._yawned_t + _LULL_S, t
        return Event("yawn", yawn.start_t, yawn.length_s(t)) if is_new else None


def _covered(face: Observation) -> float:
    if face.hidden_logit is None:
        return 0.0 if face.shut_logit is None else _SURELY_NOT
    return face.hidden_logit
