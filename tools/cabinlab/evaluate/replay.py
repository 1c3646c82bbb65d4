"""What the monitor publishes on a recording."""

from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from cabinlab.jobs import Progress
from cabinpulse.command import StopSignal
from cabinpulse.config import Config
from cabinpulse.loop import RunOptions, observe, timed_items
from cabinpulse.messages import Message, topic_name
from cabinpulse.monitor import Interpreter, load_face_observer
from cabinpulse.sources.base import Source


@dataclass
class Published:
    vitals: dict[int, dict[str, Any]] = field(default_factory=dict)  # by second
    beats: list[dict[str, Any]] = field(default_factory=list)
    length_s: float = 0.0

    def add(self, messages: list[Message], t: float) -> None:
        self.length_s = t
        for message in messages:
            if topic_name(message) == "vitals":
                self.vitals[round(message.payload["t"])] = message.payload
            elif topic_name(message) == "beat":
                self.beats.append(message.payload)


def replay(source: Source, config: Config, progress: Progress) -> Published:
    published, interpreter = Published(), Interpreter(config)
    with closing(source):
        face = load_face_observer(config) if source.has_pictures else None
        for item, t in timed_items(source, RunOptions(), StopSignal()):
            published.add(messages := interpreter.update(observe(item, t, face)), t)
            if messages:
                progress(source.progress() or 0)
    return published
