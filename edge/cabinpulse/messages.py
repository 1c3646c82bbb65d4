"""A payload on its way out: with its topic, its QoS, an id and the time of day."""

import json
import os
from dataclasses import dataclass
from typing import Any, overload

from msgspec.structs import asdict

from cabinpulse.core.clock import WallClock
from cabinpulse.payloads import EACH_SECOND, DriverWarning, Event, Health, Marker, Payload


@dataclass(frozen=True, slots=True)
class Message:
    """One MQTT message. The payload is a dict, or text on the `status` topic."""

    topic: str
    payload: Any
    qos: int = 0
    retain: bool = False


def topic_name(message: Message) -> str:
    return message.topic.rpartition("/")[2]


def is_event(message: Message) -> bool:
    """Whether it tells of a change, which no later message repeats."""
    return message.qos > 0 or topic_name(message) == Event.topic


def to_json(value: Any) -> str:
    return json.dumps(value, allow_nan=False)


def jsonl_line(message: Message) -> str:
    return to_json({"topic": message.topic, "payload": message.payload})


def payload_text(message: Message) -> str:
    return message.payload if isinstance(message.payload, str) else to_json(message.payload)


@overload
def rounded(value: float, digits: int) -> float: ...
@overload
def rounded(value: float | None, digits: int) -> float | None: ...
def rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(float(value), digits) + 0.0  # + 0.0 clears a -0.0


def status_message(device: str, status: str) -> Message:
    return Message(f"cabinpulse/{device}/status", status, qos=1, retain=True)


class MessageStamper:
    def __init__(self, device: str) -> None:
        self.device, self.clock = device, WallClock()
        # Random, so that the ids of a restarted monitor are not taken for repeats.
        self.run_id = os.urandom(6).hex()
        self._events, self._gist = 0, DriverWarning(t=0.0).gist

    def stamp(self, payload: Payload) -> Message:
        t = rounded(payload.t, 3)
        fields, qos = asdict(payload) | {"t": t, "time": self.clock.time_at(t)}, 0
        if isinstance(payload, Event):
            self._events += 1
            fields["id"], qos = f"{self.run_id}-{self._events}", int(payload.kind != "blink")
        elif isinstance(payload, DriverWarning):
            qos, self._gist = int(payload.gist != self._gist), payload.gist
        elif isinstance(payload, Marker):
            qos = 1
        elif isinstance(payload, Health):
            fields["run"] = self.run_id
        return Message(f"cabinpulse/{self.device}/{payload.topic}", fields, qos)


class SecondRows:
    """Joins the messages of each second into one row, for outputs that have columns."""

    def __init__(self) -> None:
        self._topics = [kind.topic for kind in EACH_SECOND]
        self._row: dict[str, Any] = {}

    def add(self, message: Message) -> dict[str, Any] | None:
        """The row that this message completes, if it does."""
        name = topic_name(message)
        if name in self._topics:
            self._row = self._row | message.payload
        return self._row if name == self._topics[-1] else None
