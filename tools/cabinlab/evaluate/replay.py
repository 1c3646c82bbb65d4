"""What the monitor publishes on a recording."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from cabinlab.jobs import Progress
from cabinpulse.command import StopSignal
from cabinpulse.config import Config
from cabinpulse.loop import RunOptions, observe, timed_items
from cabinpulse.messages import Message, topic_name
from cabinpulse.monitor import Interpreter, load_face_observer
from cabinpulse.observation import Observation
from cabinpulse.sources.base import Frame, Source

if TYPE_CHECKING:
    from cabinpulse.face.observer import FaceObserver

Onlooker = Callable[[Frame | Observation, Observation, "FaceObserver | None"], None]
"""Is shown each item of a source, what the monitor saw in it, and the observer that saw it."""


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


def replay(
    source: Source, config: Config, progress: Progress, onlooker: Onlooker | None = None
) -> Published:
    published, interpreter = Published(), Interpreter(config)
    with closing(source):
        face = load_face_observer(config) if source.has_pictures else None
        for item, t in timed_items(source, RunOptions(), StopSignal()):
            observation = observe(item, t, face)
            published.add(messages := interpreter.update(observation), t)
            if onlooker:
                onlooker(item, observation, face)
            if messages:
                progress(source.progress() or 0)
    return published
