"""What a report needs of one device's messages, in the order of arrival and as plain numbers."""

import math
from array import array
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

from cabinlab.reports.tables import printable

MAX_T_S = 1e8  # three years; a larger t is a date, or damage
_MAX_CODES, _MAX_CODE_CHARS = 250, 80

# The lowest and highest value of each number, `bool` for a yes or no, and `str` for a code.
FIELDS: dict[str, dict[str, tuple[float, float] | type]] = {
    "vitals": {
        "state": str,
        "pr_bpm": (40, 180),
        "rmssd_ms": (0, 2000),
        "rmssd_error_ms": (0, 2000),
        "sdnn_ms": (0, 2000),
        "sdnn_error_ms": (0, 2000),
        "hrv_reason": str,
        "breaths_per_min": (0, 100),
        "time": datetime,
    },
    "fatigue": {
        "level": str,
        "score": (0, 100),
        "flags": list,
        "eyes": str,
        "eyes_reason": str,
        "perclos_percent": (0, 100),
        "blinks_per_min": (0, 1000),
        "yaw_deg": (-360, 360),
        "events_held": bool,
    },
    "attention": {"eyes_on_road": bool, "away_s": (0, MAX_T_S), "away_in_30_s": (0, 31)},
}


class SentEvent(NamedTuple):
    position: int  # how many readings had come before it
    t: float
    id: str | None
    kind: str
    rule: str | None
    start_t: float
    duration_s: float


class SentHealth(NamedTuple):
    position: int
    run: str | None
    fps: float


class MessageLog:
    """A reading is a `vitals`, `fatigue` or `attention` message. NaN stands for null."""

    def __init__(self) -> None:
        self.t = array("d")  # of each reading
        self.positions = {topic: array("q") for topic in FIELDS}  # into `t`
        self.values = {topic: array("d") for topic in FIELDS}  # one row for each position
        self.events: list[SentEvent] = []
        self.health: list[SentHealth] = []
        self.codes: dict[str, int] = {}
        self.bad_values = 0

    def add(self, topic: str, payload: Any) -> bool:
        """False for a message that is needed and cannot be used."""
        if topic not in FIELDS and topic not in ("event", "health"):
            return True
        if not isinstance(payload, Mapping) or math.isnan(t := _number(payload.get("t"))):
            return False
        if topic == "event":
            return self._add_event(t, payload)
        if topic == "health":
            fps = _number(payload.get("fps"))
            self.health.append(SentHealth(len(self.t), _code(payload.get("run")), fps))
            return True
        self.positions[topic].append(len(self.t))
        self.t.append(t)
        fields = FIELDS[topic].items()
        self.values[topic].extend([self._value(payload.get(name), kind) for name, kind in fields])
        return True

    def _add_event(self, t: float, payload: Mapping[str, Any]) -> bool:
        start_t, duration_s = _number(payload.get("start_t")), _number(payload.get("duration_s"))
        name, kind, rule = (_code(payload.get(key)) for key in ("id", "kind", "rule"))
        if kind is None or not start_t <= t or not duration_s <= t + 1:
            return False
        self.events.append(SentEvent(len(self.t), t, name, kind, rule, start_t, duration_s))
        return True

    def _value(self, value: Any, kind: tuple[float, float] | type) -> float:
        if value is None or value == []:
            return math.nan
        if kind is datetime:
            return _epoch_s(value)
        number = math.nan
        if isinstance(kind, tuple):
            number = _number(value, *kind)
        elif isinstance(value, bool) and kind is bool:
            number = float(value)
        elif isinstance(value, str) and kind is str:
            number = self._index_of(value)
        elif isinstance(value, list) and kind is list:
            number = self._index_of(",".join(flag for flag in value if isinstance(flag, str)))
        self.bad_values += math.isnan(number)
        return number

    def _index_of(self, text: str) -> float:
        if text in self.codes:
            return self.codes[text]
        if len(self.codes) >= _MAX_CODES or not (code := _code(text)):
            return math.nan
        return self.codes.setdefault(code, len(self.codes))


def _number(value: Any, low: float = 0, high: float = MAX_T_S) -> float:
    return float(value) if type(value) in (int, float) and low <= value <= high else math.nan


def _code(value: Any) -> str | None:
    return printable(value[:_MAX_CODE_CHARS]) if isinstance(value, str) and value else None


def _epoch_s(value: Any) -> float:
    with suppress(ValueError, AttributeError, OverflowError, OSError):
        moment = datetime.fromisoformat(value.replace("Z", "+00:00"))
        if moment.tzinfo and 1970 < moment.year < 9000:
            return moment.timestamp()
    return math.nan
