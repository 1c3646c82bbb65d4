"""The signals of COVESA's Vehicle Signal Specification that the monitor can fill."""

from collections.abc import Callable, Iterable, Iterator

from msgspec.structs import asdict

from cabinpulse.messages import Message, topic_name
from cabinpulse.payloads import VssSignal

# By topic: the field, its VSS path, and the conversion to that signal's data type.
VSS_SIGNALS: dict[str, list[tuple[str, str, Callable[[float], float]]]] = {
    "vitals": [("pr_bpm", "Vehicle.Driver.HeartRate", round)],
    "fatigue": [("score", "Vehicle.Driver.FatigueLevel", float)],
    "attention": [
        ("eyes_on_road", "Vehicle.Driver.IsEyesOnRoad", bool),
        ("distraction_percent", "Vehicle.Driver.DistractionLevel", float),
    ],
}


def with_vss_signals(messages: Iterable[Message]) -> Iterator[Message]:
    """VSS has no value for unknown, so a null sends nothing."""
    for message in messages:
        yield message
        for field, path, convert in VSS_SIGNALS.get(topic_name(message), []):
            if (value := message.payload[field]) is not None:
                topic = _topic(message.topic.rpartition("/")[0], path)
                t, time = message.payload["t"], message.payload["time"]
                signal = VssSignal(t=t, time=time, path=path, value=convert(value))
                yield Message(topic, asdict(signal))


def vss_topics(root: str) -> list[str]:
    return [_topic(root, path) for signals in VSS_SIGNALS.values() for _, path, _ in signals]


def _topic(root: str, path: str) -> str:
    return f"{root}/vss/{path.replace('.', '/')}"
