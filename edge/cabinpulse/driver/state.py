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
from cabinpulse.driver.spells import SURE, SURELY_NOT, Spell, Spells
from cabinpulse.driver.usual import CLEARLY_OPEN_LOGIT, Look, UsualLook, look_of
from cabinpulse.driver.yawns import Yawns


class State(Enum):
    UNSEEN = "unseen"
    OPEN = "open"
    BLINKING = "blinking"
    LOWERED = "lowered"  # the lids look shut, but as they do in a look at the lap
    SHUT = "shut"
    YAWNING = "yawning"


_COVER_PRICES = {False: 2.0, True: 2.0}
_LID_PRICES = {State.UNSEEN: 1.0, State.OPEN: 0.6, State.SHUT: 0.9}
_SURELY_SHUT, _CLOSURE_SUPPORT = 4.5, 3.3
_FAINT = 0.6  # less than this for shut lids adds up to nothing, or a long squint would
_FULL_BLINK_LOGIT = 4.0
_LEARNING_ODDS = -1.5  # lids that are nearer to shut than this are not learnt
_DOWN_SHARE = 0.7  # of the turn aside; with less, the driver looks over a shoulder
_MAX_GAP_S = 2.0  # of missing frames: by then every spell has ended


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
        self._limits, self._min_speed_kmh = config.fatigue, config.vehicle.min_speed_kmh
        self._usual, self._signs, self._weights = UsualLook(), Signs(), weights
        self._cover, self._lids = Spells(_COVER_PRICES), Spells(_LID_PRICES)
        self._head, self._yawns = LostHead(), Yawns()
        self._blinks = Blinks(config.fatigue.microsleep_s)
        self._closure = _Closure(self._lids.now, 0.0)
        self._t: float | None = None
        self._open_t, self._seen_open = -math.inf, False
        self.driver = Driver()
        self.signs: dict[str, float] = {}  # of the latest frame, for the recipe that weighs them

    def update(self, face: Observation) -> Driver:
        self._t = face.t if self._t is None else max(self._t, face.t - _MAX_GAP_S)
        while face.t - self._t > MAX_BLIND_S:  # missing frames show nothing
            self._t += MAX_BLIND_S / 2
            self.driver = self._judged(Observation(self._t, Sight.NO_CAMERA), MAX_BLIND_S / 2)
        self.driver, self._t = self._judged(face, face.t - self._t), face.t
        return self.driver

    def _judged(self, face: Observation, step_s: float) -> Driver:
        t, usual = face.t, self._usual.look
        self.signs = self._signs.of(face, step_s, usual, self._usual.held_s)
        odds = {question: weighed(self.signs, of) for question, of in self._weights.items()}
        covered = self._cover.update(t, step_s, {True: _covered(face)}).state
        seen = look_of(face, not covered)
        look = self._head.pose(face, seen.against(usual))
        limit_deg = max(self._limits.head_drop_deg, _DOWN_SHARE * abs(look.yaw_deg or 0))
        head_down = -(look.pitch_deg or 0) > limit_deg

        logit = face.shut_logit if not covered and is_legible(face, look) else None
        evidence = self._lid_evidence(
            face, None if logit is None else odds["down"], look, head_down
        )
        lowered = 0.0 if logit is None else clipped(odds["lowered"], SURE)
        lids = self._lids.update(t, step_s, evidence, lowered)
        is_down = evidence[State.SHUT] > max(evidence[State.UNSEEN], 0)
        event = self._yawns.update(face, step_s, odds["yawn"], self.signs, self._is_asleep)
        if blink := self._blinks.update(t, step_s, logit, is_down, lids.state is State.SHUT):
            # Narrow eyes are known to be open once they have blinked.
            self._seen_open |= self._blinks.depth > _FULL_BLINK_LOGIT
            if not (self._is_asleep or self.driver.state in (State.LOWERED, State.YAWNING)):
                event = event or blink
        self._seen_open |= (logit or 0) < CLEARLY_OPEN_LOGIT

        state = self._state(face, lids, is_down, lowered)
        parked = face.speed_kmh is not None and face.speed_kmh < self._min_speed_kmh
        if face.sight is Sight.FACE and not (parked and self._usual.held_s):
            self._learn(face, seen, state, odds["down"], head_down)
        is_closed = lids.state is State.SHUT and state is not State.LOWERED
        is_narrow = not (self._seen_open or is_closed or lids.state is State.UNSEEN)
        is_unknown = is_narrow or lids.state is State.UNSEEN
        return Driver(
            state=state,
            look=look,
            eyes="closed" if is_closed else "unknown" if is_unknown else "open",
            closure_t=self._closure.start_t,
            closed_s=self._closure.length_s if state is State.SHUT else 0.0,
            head_down=head_down,
            parked=parked,
            may_be_narrow=is_narrow,
            event=event,
        )

    @property
    def _is_asleep(self) -> bool:
        return self.driver.closed_s >= self._limits.microsleep_s

    def _lid_evidence(
        self, face: Observation, down: float | None, look: Look, head_down: bool
    ) -> dict[State, float]:
        if down is not None:
            down -= min(max(2 * _FAINT - down, 0), _FAINT)
            # The mesh draws open eyes on whatever covers them.
            clear = logistic(-(face.hidden_logit or SURELY_NOT))
            shut = min(max(down, SURELY_NOT), _SURELY_SHUT) * (clear if down < 0 else 1)
            return {State.UNSEEN: SURELY_NOT, State.SHUT: shut}
        # A sleeper whose head falls or rolls out of sight sleeps on, and a flash wakes nobody.
        nodded = head_down and self.driver.closed_s >= SLOW_CLOSURE_S
        lolls = self._is_asleep and look.turn_deg > self._limits.looking_away_deg
        shut = _SURELY_SHUT if nodded or lolls else (SURE - 1) * (self._is_asleep or head_down)
        return {State.UNSEEN: SURE, State.SHUT: shut}

    def _state(self, face: Observation, lids: Spell[State], is_down: bool, lowered: float) -> State:
        if lids.state is State.SHUT:
            return self._why_down(face, lids, is_down, lowered)
        if lids.state is State.OPEN and not is_down:
            self._open_t = face.t
        if self._yawns.is_under_way:
            return State.YAWNING
        if lids.state is State.UNSEEN or not self._seen_open:
            return State.UNSEEN
        return State.BLINKING if self._blinks.is_under_way(face.t) else State.OPEN

    def _why_down(
        self, face: Observation, lids: Spell[State], is_down: bool, lowered: float
    ) -> State:
        if self._closure.spell is not lids:
            self._closure = _Closure(lids, lids.start_t)
        t, closure, limits = face.t, self._closure, self._limits
        if closure.length_s < limits.microsleep_s:  # after that, nothing explains them
            is_yawn = self._yawns.is_under_way and t - self._open_t < limits.unresponsive_s
            if is_yawn and (not is_down or self._yawns.could_shut(face.lid_closure)):
                closure.start_t, closure.length_s, lids.support, lids.aside = t, 0.0, 0.0, 0.0
                return State.YAWNING
            sure_s = min(t - closure.start_t, lids.support / _SURELY_SHUT)
            # In a nod the lids shut well before the head falls, so one frame cannot undo that.
            is_lowered = lids.aside > 0 or (lowered > 0 and closure.length_s < SLOW_CLOSURE_S)
            if is_lowered and not (is_down and sure_s >= limits.sleep_s):
                return State.LOWERED
        # Lids that are only just low enough, as in a squint, must stay so for longer.
        if is_down and lids.support >= _CLOSURE_SUPPORT * min(t - closure.start_t, 1):
            closure.length_s = round(t - closure.start_t, 6)
        return State.SHUT

    def _learn(
        self, face: Observation, seen: Look, state: State, down: float, head_down: bool
    ) -> None:
        """A sleeper's look or a yawner's must not become the usual one."""
        knows_lids = self._usual.look.shut_logit is not None
        if state is State.OPEN and down < _LEARNING_ODDS * knows_lids:
            self._usual.learn(face.t, seen)
        elif (state is State.UNSEEN and not head_down) or not self._usual.held_s:
            self._usual.learn(face.t, look_of(face, eyes_seen=False))


def _covered(face: Observation) -> float:
    if face.hidden_logit is None:
        return 0.0 if face.shut_logit is None else SURELY_NOT
    return face.hidden_logit
