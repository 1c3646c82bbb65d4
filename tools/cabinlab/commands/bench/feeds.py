"""A recording, altered and repeated for a trial, with a stopwatch on the monitor that reads it."""

import time
from array import array
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import count

import cv2

from cabinpulse.app.board import memory_mb
from cabinpulse.config import CameraConfig
from cabinpulse.core.arrays import Image
from cabinpulse.core.observation import Observation
from cabinpulse.sources import open_source
from cabinpulse.sources.base import Frame, Source


def _fitted(width_px: int, height_px: int, image: Image) -> Image:
    """As large as fits, with its edges drawn out to fill the rest."""
    height, width = image.shape[:2]
    scale = min(width_px / width, height_px / height)
    rows, columns = round((height_px / scale - height) / 2), round((width_px / scale - width) / 2)
    padded = cv2.copyMakeBorder(image, rows, rows, columns, columns, cv2.BORDER_REPLICATE)
    # Written once, as a camera's is. Each further copy would empty the processor's caches.
    return cv2.resize(padded, (width_px, height_px))


def _left_edge(image: Image) -> Image:
    """It has the camera's noise and the scene's light, and seldom a face."""
    height, width = image.shape[:2]
    return cv2.resize(image[:, : width // 8 + 1], (width, height))


ALTERATIONS: dict[str, Callable[[Image], Image]] = {
    "480p": partial(_fitted, 640, 480),
    "1080p": partial(_fitted, 1920, 1080),
    "empty": _left_edge,
}


class Feed(Source):
    def __init__(self, name: str, alteration: str | None = None, least_s: float = 0.0) -> None:
        """The recording is played whole, again and again, until `least_s` have passed."""
        self._open = partial(open_source, name, CameraConfig())
        self._alter, self._least_s = ALTERATIONS.get(alteration or ""), least_s
        with closing(self._open()) as source:
            self.has_pictures, self.regions = source.has_pictures, source.regions
        self.frames = self.faces = 0
        self.reading_s = self.length_s = 0.0
        self.frame_cpu_s = array("d")  # of the first pass only, so that it does not grow
        self.passes: list[tuple[float, float | None]] = []  # CPU seconds a frame, and memory

    def meter(self, observation: Observation) -> None:
        self.faces += bool(observation.skin)

    def __iter__(self) -> Iterator[Frame | Observation]:
        for number in count():
            frames, monitor_s = 0, 0.0
            given_s = time.process_time()
            for item in self._one_pass():
                read_s = time.process_time()
                self.reading_s += read_s - given_s
                yield item
                given_s = time.process_time()
                frames, monitor_s = frames + 1, monitor_s + given_s - read_s
                if not number:
                    self.frame_cpu_s.append(given_s - read_s)
            self.frames += frames
            self.passes.append((monitor_s / frames, memory_mb()))
            if self.length_s >= self._least_s:
                return

    def _one_pass(self) -> Iterator[Frame | Observation]:
        shift_s, frames, t = None, 0, self.length_s
        with closing(self._open()) as source:
            for item in source:
                shift_s = self.length_s - item.t if shift_s is None else shift_s
                t, frames = item.t + shift_s, frames + 1
                if isinstance(item, Frame):
                    yield Frame(self._alter(item.image) if self._alter else item.image, t)
                else:
                    yield replace(item, t=t)
        self.length_s = t + (t - self.length_s) / max(frames - 1, 1)
