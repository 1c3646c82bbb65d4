"""The labelled clips and photographs, as the face stage observes them."""

import json
import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from cabinlab.datasets.spans import Label, Span
from cabinpulse.config import Config
from cabinpulse.core.observation import Observation
from cabinpulse.monitor import load_face_observer
from cabinpulse.sources import open_source
from cabinpulse.sources.base import Frame

_SPAN_KEYS = {
    "closures": Label.CLOSURE,
    "yawns": Label.YAWN,
    "looks_away": Label.LOOKS_AWAY,
    "looks_down": Label.LOOKS_DOWN,
    "glances": Label.GLANCES,
    "either": Label.EITHER,
    "nods": Label.NOD,
}
_STILL_FPS, _STILL_S, _STILL_PICTURE_PX, _NOISE_LEVELS = 10, 4.2, (320, 240), 1.5
# The clips that show one person, model-labelled by their clothes, cars and sources.
_SAME_PERSON = json.loads(Path(__file__).with_name("people.json").read_text())


@dataclass(frozen=True)
class Recording:
    group: str  # its folder; that of a photograph is `shut` or `open`
    name: str
    person: str
    spans: list[Span]
    frames: list[Observation]

    @property
    def is_still(self) -> bool:
        return self.group in ("shut", "open")


def spans_of(entry: dict[str, Any]) -> list[Span]:
    """Of one clip in a labels.json."""
    spans = [Span(label, *pair) for key, label in _SPAN_KEYS.items() for pair in entry.get(key, [])]
    if "blinks" in entry:
        spans += [Span(Label.BLINK, t, t) for t in entry["blinks"]]
        spans.append(Span(Label.BLINKS_UNTIL, end_s=entry.get("blinks_until", math.inf)))
    if entry.get("eyes_hidden"):
        spans.append(Span(Label.EYES_HIDDEN))
    return spans or [Span(Label.NOTHING)]


def labelled(folder: Path) -> Iterator[tuple[Path, list[Span]]]:
    for labels in sorted(folder.glob("*/labels.json")):
        for name, entry in json.loads(labels.read_text()).items():
            yield labels.parent / name, spans_of(entry)
    for state, label in ("shut", Label.CLOSURE), ("open", Label.NOTHING):
        yield from ((path, [Span(label)]) for path in sorted(folder.glob(f"eyes/{state}/*.jpg")))


def observed(item: tuple[Path, list[Span]]) -> Recording:
    cv2.setNumThreads(1)
    (path, spans), face = item, load_face_observer(Config())
    frames = _held_up(path) if path.suffix == ".jpg" else _played(path)
    person = next((names[0] for names in _SAME_PERSON if path.stem in names), path.stem)
    seen = [face.observe(frame.image, frame.t) for frame in frames]
    return Recording(path.parent.name, path.name, person, spans, seen)


def _played(path: Path) -> Iterator[Frame]:
    with closing(open_source(str(path), Config().camera)) as source:
        yield from (frame for frame in source if isinstance(frame, Frame))


def _held_up(path: Path) -> Iterator[Frame]:
    """A photograph before a camera, with a little sway and noise."""
    photo, rng = np.asarray(cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)), np.random.default_rng(1)
    corner = np.subtract(_STILL_PICTURE_PX, photo.shape[::-1]) / 2
    for t in np.arange(0, _STILL_S, 1 / _STILL_FPS).tolist():
        place = np.column_stack([np.eye(2), corner + 2 * np.sin([2.5 * t, 1.5 * t])])
        picture = cv2.warpAffine(photo, place, _STILL_PICTURE_PX, borderValue=(100,))
        noisy = picture + _NOISE_LEVELS * rng.standard_normal(picture.shape, np.float32)
        yield Frame(noisy.clip(0, 255).astype(np.uint8), t)
