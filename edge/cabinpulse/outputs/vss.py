"""The signals of COVESA's Vehicle Signal Specification that the monitor can fill."""

from collections.abc import Callable, Iterable, Iterator
from operator import itemgetter
from typing import Any

from msgspec.structs import asdict

from cabinpulse.messages import Message, topic_name
from cabinpulse.payloads import VssSignal

# By topic: the VSS path, its data type, and its value from the payload.
VSS_SIGNALS: dict[str, list[tuple[str, Callable[[float], float], Callable[[Any], Any]]]] = {
    "vitals": [("Vehicle.Driver.HeartRate", round, itemgetter("pr_bpm"))],
    "fatigue": [("Vehicle.Driver.FatigueLevel", float, itemgetter("score"))],
    "attention": [
        ("Vehicle.Driver.IsEyesOnRoad", bool, itemgetter("eyes_on_road")),
        ("Vehicle.Driver.DistractionLevel", float, itemgetter("distraction_percent")),
    ],
    "warning": [
        ("Vehicle.ADAS.DMS.IsWarning", bool, lambda p: p["cause"] not in (None, "unavailable")),
        ("Vehicle.ADAS.DMS.IsError", bool, lambda p: not p["available"]),
    ],
}


def with_vss_signals(messages: Iterable[Message]) -> Iterator[Message]:
    """VSS has no value for unknown, so a null sends nothing."""
    for message in messages:
        yield message
        for path, convert, read in VSS_SIGNALS.get(topic_name(message), []):
            if (value := read(message.payload)) is not None:
                topic = _topic(message.topic.rpartition("/")[0], path)
                t, time = message.payload["t"], message.payload["time"]
                signal = VssSignal(t=t, time=time, path=path, value=convert(value))
                yield Message(topic, asdict(signal))


def vss_topics(root: str) -> list[str]:
    return [_topic(root, path) for signals in VSS_SIGNALS.values() for path, _, _ in signals]


def _topic(root: str, path: str) -> str:
    return f"{root}/vss/{path.replace('.', '/')}"
