"""What the monitor publishes on a recording."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from cabinlab.core.jobs import Progress
from cabinpulse.app.loop import observe, timed_items
from cabinpulse.app.run_options import RunOptions
from cabinpulse.app.stop_signal import StopSignal
from cabinpulse.config import Config
from cabinpulse.core.observation import Observation
from cabinpulse.messages import Message, topic_name
from cabinpulse.monitor import Analyser, load_face_observer
from cabinpulse.pulse.fitted.calibration import Judgement
from cabinpulse.sources.base import Frame, Source

if TYPE_CHECKING:
    from cabinpulse.face.observer import FaceObserver

FrameHook = Callable[[Frame | Observation, Observation, "FaceObserver | None"], None]
"""Is shown each item of a source, what the monitor saw in it, and the observer that saw it."""


@dataclass
class Published:
    vitals: dict[int, dict[str, Any]] = field(default_factory=dict)  # by second
    beats: list[dict[str, Any]] = field(default_factory=list)
    fatigue: list[dict[str, Any]] = field(default_factory=list)
    events: list[dict[str, Any]] = field(default_factory=list)
    judgements: list[Judgement] = field(default_factory=list)  # of withheld values too
    length_s: float = 0.0

    def add(self, messages: list[Message], t: float) -> None:
        self.length_s = t
        for message in messages:
            if topic_name(message) == "vitals":
                self.vitals[round(message.payload["t"])] = message.payload
            elif topic_name(message) == "beat":
                self.beats.append(message.payload)
            elif topic_name(message) == "fatigue":
                self.fatigue.append(message.payload)
            elif topic_name(message) == "event":
                self.events.append(message.payload)


def replay(
    source: Source, config: Config, progress: Progress, frame_hook: FrameHook | None = None
) -> Published:
    published, analyser = Published(), Analyser(config)
    analyser.pulse.on_judgement = published.judgements.append
    with closing(source):
        face = load_face_observer(config) if source.has_pictures else None
        for item, t in timed_items(source, RunOptions(), StopSignal()):
            observation = observe(item, t, face)
            published.add(messages := analyser.update(observation), t)
            if frame_hook:
                frame_hook(item, observation, face)
            if messages:
                progress(source.progress() or 0)
    return published
