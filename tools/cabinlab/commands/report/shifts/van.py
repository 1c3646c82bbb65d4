"""Divides one monitor's log into shifts, and tells each thing that happened once."""

import math
from collections.abc import Iterable

import numpy as np

from cabinlab.commands.report.shifts.shift import Entry, Shift
from cabinlab.drives.episodes import Episode, key_of
from cabinlab.reports.labels import CAUSES, EVENTS, REASONS, say
from cabinpulse.core.clock import epoch_s_of
from cabinpulse.outputs.shift_log.selection import AROUND_ALARM_S, HEART_EVERY_S, SAMPLES_A_SECOND
from cabinpulse.payloads import (
    ALARM_KINDS,
    DriverWarning,
    Event,
    Fault,
    Marker,
    Measures,
    Payload,
    Period,
    Vitals,
)

REST_HOURS = 4  # longer than a break, and shorter than a night
DRAWN_ALARMS = 12
_DRAWN_MEASURES = ("shut_probability", "pitch_deg", "yaw_deg")
_UNAVAILABLE_S = 10
_RANKS = {cause: rank for rank, cause in enumerate(CAUSES)}
_SAME_FRAME_S = 0.002


Kept = Payload | str
Periods = Iterable[tuple[Period, list[Kept]]]


def shifts_of(periods: Periods) -> list[Shift]:
    van = _Van()
    for period, messages in periods:
        van.add(period, messages)
    van.end_shift()
    return van.shifts


class _Van:
    def __init__(self) -> None:
        self.shifts: list[Shift] = []
        self._period: Period | None = None
        self._shift: Shift | None = None
        self._origin_s, self._has_stopped = 0.0, False
        self._warning = DriverWarning(t=0.0)
        self._episodes: dict[object, Entry] = {}  # of this run
        self._latest: tuple[float, Entry] | None = None  # an event's t, and its entry
        self._measures: dict[tuple[str, int], Measures] = {}  # of this shift, by run and second
        self._alarms: list[tuple[Entry, str, float, float]] = []  # with the run, start_t and t

    def add(self, period: Period, messages: list[Kept]) -> None:
        origin_s = epoch_s_of(period.time) - period.t
        shift = self._shift_for(period, origin_s)
        self._period, self._origin_s = period, origin_s
        second = period.start_t
        for message in messages:
            if isinstance(message, Event) and message.kind == "driver_changed":
                second = self._count(shift, period, second, message.t)
                if shift.stretches:
                    shift = self._begin_shift(origin_s + message.t)
                shift.driver = message.name
            self._tell(shift, message, period)
        self._count(shift, period, second, period.t)

    def _count(self, shift: Shift, period: Period, first_t: int, end_t: float) -> int:
        """Gives the shift a part of the period, and returns the second at which that ends."""
        last_t = max(round(end_t), first_t)
        ends_t = np.cumsum([period.start_t, *period.lengths_s]).clip(first_t, last_t)
        shift.add_seconds(self._origin_s + first_t, period.states, np.diff(ends_t).tolist())
        shift.end_s = self._origin_s + end_t
        shift.clock_is_set &= period.clock_is_set
        return last_t

    def _shift_for(self, period: Period, origin_s: float) -> Shift:
        before, shift, start_s = self._period, self._shift, origin_s + period.start_t
        if before is None or period.run != before.run:
            if shift and not self._has_stopped:
                text = "Power was cut, or the monitor was killed"
                shift.entries.append(Entry(shift.end_s, "cut", text))
            self._warning, self._episodes, self._latest = DriverWarning(t=0.0), {}, None
            self._has_stopped = False
        if shift and before:
            # Without a set clock, nothing says for how long the board was off.
            is_timed = before.boot == period.boot or (before.clock_is_set and period.clock_is_set)
            if is_timed and abs(start_s - shift.end_s) < 3600 * REST_HOURS:
                return shift
        return self._begin_shift(start_s)

    def _begin_shift(self, start_s: float) -> Shift:
        self.end_shift()
        self._shift = Shift(start_s)
        return self._shift

    def end_shift(self) -> None:
        # One with no whole second stays if it shows a monitor that kept failing.
        if (shift := self._shift) and (
            shift.stretches or shift.count("cut") or shift.count("fault")
        ):
            for epoch_s, states in shift.spells(parked=False, least_s=_UNAVAILABLE_S):
                reason = say(REASONS, shift.states[np.bincount(states).argmax()]).lower()
                text = f"{CAUSES['unavailable']}: {reason}"
                shift.entries.append(Entry(epoch_s, "unavailable", text, len(states), "notice"))
                shift.warnings.append((epoch_s, "unavailable"))
            shift.entries.sort(key=lambda entry: entry.epoch_s)
            self._alarms.sort(key=lambda alarm: list(EVENTS).index(alarm[0].kind))
            for alarm in self._alarms[:DRAWN_ALARMS]:
                self._attach_measures(*alarm)
            self.shifts.append(shift)
        self._shift, self._measures, self._alarms = None, {}, []

    def _tell(self, shift: Shift, message: Kept, period: Period) -> None:
        t = message.t if isinstance(message, Payload) else period.t
        epoch_s, entries = self._origin_s + t, shift.entries
        match message:
            case "online":
                entries.append(Entry(self._origin_s, "start", "The monitor started"))
            case "offline":
                self._has_stopped = True
                entries.append(Entry(epoch_s, "stop", "The monitor stopped"))
            case Event(kind="driver_changed", name=name):
                text = EVENTS["driver_changed"] + (f": {name}" if name else "")
                entries.append(Entry(epoch_s, "driver_changed", text))
            case Event() if message.kind != "blink":
                self._tell_event(shift, message, period.run)
            case DriverWarning():
                self._tell_warning(shift, message, epoch_s)
            case Fault(text=text, is_over=is_over):
                entries.append(Entry(epoch_s, "recovery" if is_over else "fault", text))
            case Marker(label=label):
                entries.append(Entry(epoch_s, "marker", f"Marker: {label}"))
            case Measures():
                self._measures[period.run, round(t)] = message
            case Vitals(pr_bpm=float() as rate_bpm) if t % HEART_EVERY_S == 0:  # evenly spread
                shift.rates_bpm.append(rate_bpm)

    def _tell_event(self, shift: Shift, event: Event, run: str) -> None:
        if (entry := self._episodes.get(key_of(event))) is None:
            entry = self._episodes[key_of(event)] = Entry(self._origin_s + event.start_t, "", "")
            shift.entries.append(entry)
            if event.kind in ALARM_KINDS:
                self._alarms.append((entry, run, event.start_t, event.t))
        entry.kind, entry.length_s = event.kind, event.duration_s
        entry.text = Episode(event.kind, event.rule, event.start_t, event.duration_s).name
        self._latest = event.t, entry

    def _tell_warning(self, shift: Shift, warning: DriverWarning, epoch_s: float) -> None:
        """A warning counts as it rises. The steps down from an alarm are no news."""
        before, self._warning = self._warning, warning
        if warning.muted and not before.muted:
            shift.entries.append(Entry(epoch_s, "mute", "The driver muted notices and warnings"))
        cause = warning.cause or "unavailable"  # which the seconds tell more exactly
        if cause == "unavailable":
            return
        has_risen = _RANKS.get(cause, math.inf) > _RANKS.get(before.cause or "", 0)
        if has_risen:
            shift.warnings.append((epoch_s, cause))
        if self._latest and abs(self._latest[0] - warning.t) < _SAME_FRAME_S:
            self._latest[1].urgency = warning.urgency
        elif has_risen:
            shift.entries.append(Entry(epoch_s, cause, say(CAUSES, cause), None, warning.urgency))

    def _attach_measures(self, entry: Entry, run: str, start_t: float, t: float) -> None:
        seconds = range(math.ceil(t) - AROUND_ALARM_S, math.ceil(t) + AROUND_ALARM_S)
        kept, unknown = [self._measures.get((run, s)) for s in seconds], [None] * SAMPLES_A_SECOND
        if any(kept):
            entry.lead_s = start_t - (seconds[0] - 1)
            entry.measures = {
                name: np.array(
                    [v for each in kept for v in getattr(each, name, unknown)], np.float16
                )
                for name in _DRAWN_MEASURES
            }
