"""What a report needs of one device's messages, in the order of arrival and as plain numbers."""

import math
from array import array
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

import msgspec

from cabinlab.reports.tables import printable
from cabinpulse.payloads import (
    EACH_SECOND,
    Beat,
    Episode,
    Event,
    Field,
    Health,
    Marker,
    Payload,
    Vitals,
    fields_of,
)

_LARGEST = 1e8  # as a t, three years; a larger number is a date, or damage
_MAX_CODES, _MAX_CODE_CHARS = 250, 80

# By topic. Of the fields that every payload has, one `time` for each second is enough.
FIELDS = {
    kind.topic: {
        name: field
        for name, field in fields_of(kind).items()
        if name not in Payload.__struct_fields__ or (name == "time" and kind is Vitals)
    }
    for kind in EACH_SECOND
}


Moment = Beat | Episode | Marker
_MOMENTS: dict[str, type[Moment]] = {"beat": Beat, "episode": Episode, "marker": Marker}


class SentEvent(Event, frozen=True, kw_only=True):
    position: int  # how many readings had come before it


class SentHealth(NamedTuple):
    position: int
    run: str | None
    fps: float


class MessageLog:
    """A reading is a `vitals`, `fatigue` or `attention` message. NaN stands for null.

    Its fields are checked one by one, so that a bad or missing one does not cost the others.
    """

    def __init__(self) -> None:
        self.t = array("d")  # of each reading
        self.positions = {topic: array("q") for topic in FIELDS}  # into `t`
        self.values = {topic: array("d") for topic in FIELDS}  # one row for each position
        self.events: list[SentEvent] = []
        self.moments: list[tuple[int, Moment]] = []  # each after how many readings
        self.health: list[SentHealth] = []
        self.codes: dict[str, int] = {}
        self.bad_values = 0

    def add(self, topic: str, payload: Any) -> bool:
        """False for a message that is needed and cannot be used."""
        if topic not in FIELDS and topic not in (Event.topic, Health.topic, *_MOMENTS):
            return True
        if not isinstance(payload, Mapping) or math.isnan(t := _number(payload.get("t"))):
            return False
        if topic == Event.topic:
            return self._add_event(payload)
        if topic in _MOMENTS:
            return self._add_moment(_MOMENTS[topic], payload)
        if topic == Health.topic:
            fps = _number(payload.get("fps"))
            self.health.append(SentHealth(len(self.t), _code(payload.get("run")), fps))
            return True
        self.positions[topic].append(len(self.t))
        self.t.append(t)
        row = [self._value(payload.get(name), field) for name, field in FIELDS[topic].items()]
        self.values[topic].extend(row)
        return True

    def _add_event(self, payload: Mapping[str, Any]) -> bool:
        # Its `time` is not used, so a bad one is no fault.
        given = {
            name: _code(value) if isinstance(value, str) else value
            for name, value in payload.items()
            if name != "time" and value not in (None, "")
        }
        try:
            event = msgspec.convert(given | {"position": len(self.t)}, SentEvent)
        except (msgspec.ValidationError, UnicodeError):
            return False
        if is_possible := event.start_t <= event.t and event.duration_s <= event.t + 1:
            self.events.append(event)
        return is_possible

    def _add_moment(self, kind: type[Moment], payload: Mapping[str, Any]) -> bool:
        try:
            moment = msgspec.convert({k: v for k, v in payload.items() if k != "time"}, kind)
        except (msgspec.ValidationError, UnicodeError):
            return False
        if isinstance(moment, Episode) and moment.start_t + moment.duration_s > moment.t + 1:
            return False
        self.moments.append((len(self.t), moment))
        return True

    def _value(self, value: Any, field: Field) -> float:
        if value is None or value == []:
            return math.nan
        if field.name == "time":
            return _epoch_s(value)
        number = math.nan
        match field.json_type, value:
            case "number" | "integer", _:
                number = _number(value, field.low, field.high)
            case "boolean", bool():
                number = float(value)
            case "string", str():
                number = self._index_of(value)
            case "array", list():
                number = self._index_of(",".join(code for code in value if isinstance(code, str)))
        self.bad_values += math.isnan(number)
        return number

    def _index_of(self, text: str) -> float:
        if text in self.codes:
            return self.codes[text]
        if len(self.codes) >= _MAX_CODES or not (code := _code(text)):
            return math.nan
        return self.codes.setdefault(code, len(self.codes))


def _number(value: Any, low: float | None = 0, high: float | None = None) -> float:
    low, high = -_LARGEST if low is None else low, _LARGEST if high is None else high
    return float(value) if type(value) in (int, float) and low <= value <= high else math.nan


def _code(value: Any) -> str | None:
    return printable(value[:_MAX_CODE_CHARS]) if isinstance(value, str) and value else None


def _epoch_s(value: Any) -> float:
    with suppress(ValueError, AttributeError, OverflowError, OSError):
        moment = datetime.fromisoformat(value.replace("Z", "+00:00"))
        if moment.tzinfo and 1970 < moment.year < 9000:
            return moment.timestamp()
    return math.nan
