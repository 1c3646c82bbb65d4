"""What the monitor publishes."""

import json
import os
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Any

PAYLOAD_SCHEMA = 1


@dataclass(frozen=True, slots=True)
class Report:
    """A stage's finding, before it has a device, an id or a wall-clock time."""

    name: str
    t: float
    fields: dict[str, Any]


@dataclass(frozen=True, slots=True)
class Message:
    """One MQTT message. The payload is a dict, or text on the `status` topic."""

    topic: str
    payload: Any
    qos: int = 0
    retain: bool = False


def topic_name(message: Message) -> str:
    return message.topic.rpartition("/")[2]


def to_json(value: Any) -> str:
    return json.dumps(value, allow_nan=False)


def payload_text(message: Message) -> str:
    return message.payload if isinstance(message.payload, str) else to_json(message.payload)


def rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(float(value), digits) + 0.0  # + 0.0 clears a -0.0


def status_message(device: str, status: str) -> Message:
    return Message(f"cabinpulse/{device}/status", status, qos=1, retain=True)


class MessageStamper:
    """Turns reports into messages."""

    def __init__(self, device: str) -> None:
        self._device = device
        # Random, so that the ids of a restarted monitor are not taken for repeats.
        self._run_id = os.urandom(6).hex()
        self._events = 0

    def stamp(self, report: Report, now_t: float) -> Message:
        # The clock is read each time, because a board without a battery sets it after boot.
        moment = datetime.now(timezone.utc) - timedelta(seconds=now_t - report.t)
        payload = {
            "schema": PAYLOAD_SCHEMA,
            "t": round(report.t, 3),
            "time": moment.isoformat(timespec="milliseconds").replace("+00:00", "Z"),
        }
        qos = 0
        if report.name == "event":
            self._events += 1
            payload["id"] = f"{self._run_id}-{self._events}"
            qos = 0 if report.fields["kind"] == "blink" else 1
        payload |= report.fields
        if report.name == "health":
            payload["run"] = self._run_id
        return Message(f"cabinpulse/{self._device}/{report.name}", payload, qos)
