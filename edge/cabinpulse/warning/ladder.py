"""Decides what the driver is shown and hears. It reads no clock, so it replays from a trace."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from cabinpulse.driver.condition import Condition, Lids
from cabinpulse.driver.events import Timer
from cabinpulse.payloads import ALARM_KINDS, DriverWarning, Event

_AWAKE_S = 1.0  # of open eyes, to end an alarm; a sleeper's flutter is shorter
_GLIMPSE_S = 0.5  # eyes that are seen for less could not have shown sleep
# Euro NCAP allows 10 s, and a lost camera moves the clock on only four times a second.
_UNAVAILABLE_S = 9.75
_GAP_S = 0.9  # between two frames, in which a whole microsleep could pass
_CHIME_S = 1.0


@dataclass(frozen=True, eq=False)
class _Rung:
    urgency: str
    cause: str | None
    sound: str | None = None
    sound_s: float = math.inf
    again_s: float = math.inf  # after which it sounds again, if it still holds
    rest_s: float = 0.0  # for which it must not have held, to sound as new


_UNRESPONSIVE = _Rung("emergency", "unresponsive", "alarm")
_ASLEEP = _Rung("alarm", "asleep", "alarm")
_DROWSY = _Rung("warning", "drowsy", "warning", 4.0, again_s=120.0, rest_s=60.0)
_NOT_BACK = _Rung("warning", "distracted", "warning")
_DISTRACTED = _Rung("notice", "distracted", "chime", _CHIME_S)
_TIRING = _Rung("notice", "tiring", "chime", _CHIME_S, rest_s=600.0)
# Euro NCAP allows it one sound in a trip.
_UNAVAILABLE = _Rung("notice", "unavailable", "chime", _CHIME_S, rest_s=math.inf)
_NONE = _Rung("none", None)

_ALARMS = dict.fromkeys(ALARM_KINDS, _ASLEEP) | {"unresponsive": _UNRESPONSIVE}


class Ladder:
    def __init__(self) -> None:
        self._condition, self._warning = Condition(0.0), DriverWarning(t=0.0)
        self._alarm, self._sounds = _Alarm(), _Sounds()
        self._seen, self._watched_t, self._reason = Timer(), 0.0, "no_camera"
        self._distraction: _Rung | None = None
        self._distracted_t = -math.inf
        self._muted = False

    def update(
        self, now: Condition, events: Sequence[Event] = (), command: str | None = None
    ) -> list[DriverWarning]:
        """Call for each frame. It gives the warning if that has changed."""
        before, is_after_gap = self._warning, now.t - self._condition.t > _GAP_S
        self._condition = now
        if any(event.kind == "driver_changed" for event in events):
            self._sounds.forget()
            self._muted = False
        self._muted = command == "mute" or (self._muted and command != "unmute")
        if command == "acknowledge" and now.lids is not Lids.SHUT:
            would_follow = [_DROWSY, _TIRING] if self._alarm.rung else []
            self._sounds.hush(now.t, would_follow)
            self._alarm.rung = None
        self._alarm.update(now, events, is_after_gap)
        self._follow_glance(now, events)
        available = self._is_available(now, is_after_gap)
        holding = self._holding(now, available)
        # A standing vehicle's seat is often empty, which must not use up the trip's one chime.
        audible = [rung for rung in holding if not (now.parked and rung is _UNAVAILABLE)]
        sound = self._sounds.update(now.t, audible)

        rung = holding[0] if holding else _NONE
        is_same = (rung.urgency, rung.cause) == (before.urgency, before.cause)
        self._warning = DriverWarning(
            t=now.t,
            urgency=rung.urgency,
            cause=rung.cause,
            since_t=before.since_t if is_same else round(now.t, 3),
            sound=None if self._muted and sound != "alarm" else sound,
            available=available,
            unavailable_reason=None if available else self._reason,
            muted=self._muted,
        )
        return [] if self._warning.gist == before.gist else [self._warning]

    def report(self, t: float) -> DriverWarning:
        """Call at each whole second."""
        last = self._condition
        if t - last.t > _GAP_S:
            self.update(Condition(t, level=last.level, parked=last.parked))
        return replace(self._warning, t=t)

    def _holding(self, now: Condition, available: bool) -> list[_Rung]:
        """The gravest first."""
        level = now.level if available and not now.parked else "unknown"
        rungs = (
            self._alarm.rung or (_DROWSY if level in ("drowsy", "asleep") else None),
            self._distraction,
            None if level in ("alert", "unknown") else _TIRING,
            None if available else _UNAVAILABLE,
        )
        return [rung for rung in rungs if rung]

    def _follow_glance(self, now: Condition, events: Sequence[Event]) -> None:
        for event in events:
            if event.kind == "looking_away":
                is_grave = event.rule == "not_back" or self._distraction is _NOT_BACK
                self._distraction = _NOT_BACK if is_grave else _DISTRACTED
                self._distracted_t = now.t
        # A look that ends as its rule is met still gets a whole sound.
        if not now.looks_away and now.t - self._distracted_t >= _CHIME_S:
            self._distraction = None

    def _is_available(self, now: Condition, is_after_gap: bool) -> bool:
        self._seen.update(now.t, now.lids is not Lids.UNSEEN and not is_after_gap)
        if self._seen.length_s >= _GLIMPSE_S:
            self._watched_t = now.t
        elif now.unseen_reason == "frozen":  # it has shown nothing for seconds already
            self._watched_t = -math.inf
        self._reason = now.unseen_reason or self._reason
        return now.t - self._watched_t < _UNAVAILABLE_S


class _Alarm:
    """It stays on until the driver is seen to be awake, however the face is lost meanwhile."""

    def __init__(self) -> None:
        self.rung: _Rung | None = None
        self._awake = Timer()
        self._is_by_head = False  # no shut eye was seen, as behind sunglasses

    def update(self, now: Condition, events: Sequence[Event], is_after_gap: bool) -> None:
        kinds = [event.kind for event in events if event.kind in _ALARMS]
        # A closure sends each event once, but may outlast a stop.
        if now.closure and now.lids is Lids.SHUT and (self.rung or not now.parked):
            kinds.append(now.closure)
        for kind in kinds:
            is_by_head = kind == "head_drop" and now.closure is None
            self._is_by_head = is_by_head and (self._is_by_head or not self.rung)
            self.rung = _UNRESPONSIVE if self.rung is _UNRESPONSIVE else _ALARMS[kind]
        is_upright = self._is_by_head and now.head_up and now.lids is Lids.UNSEEN
        is_awake = now.lids is Lids.OPEN or is_upright
        self._awake.update(now.t, is_awake and not kinds and not is_after_gap)
        if self._awake.length_s >= _AWAKE_S or now.at_standstill:
            self.rung = None


class _Sounds:
    """Each rung sounds from its own start, so a drowsy driver who looks away still hears of it."""

    def __init__(self) -> None:
        self._holding: list[_Rung] = []
        self._held_t: dict[_Rung, float] = {}
        self._sounded_t: dict[_Rung, float] = {}
        self._until_t: dict[_Rung, float] = {}

    def update(self, t: float, holding: list[_Rung]) -> str | None:
        for rung in holding:
            has_rested = t - self._held_t.get(rung, -math.inf) >= rung.rest_s
            is_new = has_rested and rung not in self._holding
            if is_new or t - self._sounded_t[rung] >= rung.again_s:
                self._held_t[rung] = self._sounded_t[rung] = t
                self._until_t[rung] = t + rung.sound_s
            elif rung in self._held_t:
                self._held_t[rung] = t
        self._holding = holding
        return next((rung.sound for rung in holding if t < self._until_t[rung]), None)

    def forget(self) -> None:
        """Each rung will sound at its next start."""
        self._held_t.clear()

    def hush(self, t: float, others: list[_Rung]) -> None:
        """As if those that hold, and `others`, had just sounded. An alarm is never hushed."""
        for rung in {*self._holding, *others} - {_ASLEEP, _UNRESPONSIVE}:
            self._held_t[rung] = self._sounded_t[rung] = self._until_t[rung] = t
