"""What another camera would have made of the same drive. Frames are altered in memory."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import cv2
import numpy as np

from cabinpulse.errors import InputError
from cabinpulse.sources.base import Frame, Source

Alteration = Callable[[Iterable[Frame]], Iterator[Frame]]

_NOISE_SHIFTS = 1_000_000


class Altered(Source):
    def __init__(self, source: Source, alteration: Alteration) -> None:
        if not source.has_pictures:
            source.close()
            raise InputError("A trace has no pictures to alter. Give the video.")
        self._source, self._alteration = source, alteration
        self.files = source.files

    def __iter__(self) -> Iterator[Frame]:
        return self._alteration(item for item in self._source if isinstance(item, Frame))

    def progress(self) -> float | None:
        return self._source.progress()

    def close(self) -> None:
        self._source.close()


def unchanged(frames: Iterable[Frame]) -> Iterator[Frame]:
    return iter(frames)


def mirrored(frames: Iterable[Frame]) -> Iterator[Frame]:
    return (replace(frame, image=cv2.flip(frame.image, 1)) for frame in frames)


def grey(frames: Iterable[Frame]) -> Iterator[Frame]:
    for frame in frames:
        levels = cv2.cvtColor(frame.image, cv2.COLOR_RGB2GRAY)
        yield replace(frame, image=cv2.cvtColor(levels, cv2.COLOR_GRAY2RGB))


def dimmed(
    frames: Iterable[Frame], gain: float = 0.25, noise_levels: float = 1.5, seed: int = 0
) -> Iterator[Frame]:
    """`noise_levels` is the standard deviation of the noise, of 255."""
    rng, pool = np.random.default_rng(seed), np.empty(0, np.float32)
    for frame in frames:
        image = frame.image
        # Fresh noise would cost more than the monitor does, so each frame cuts its own from a pool.
        if len(pool) != image.size + _NOISE_SHIFTS:
            pool = rng.standard_normal(image.size + _NOISE_SHIFTS, np.float32)
        noise = pool[rng.integers(_NOISE_SHIFTS) :][: image.size].reshape(image.shape)
        dim = cv2.addWeighted(image, gain, noise, noise_levels, 0, dtype=cv2.CV_8U)
        yield replace(frame, image=dim)


def thinned(frames: Iterable[Frame], fps: float = 15.0) -> Iterator[Frame]:
    """Keeps the first frame of each 1/fps s, and every frame of a slower clip."""
    first_t, last_slot, last_t = None, -1, -math.inf
    for frame in frames:
        first_t = frame.t if first_t is None else first_t
        # The 0.25 and the 0.98 leave room for times that a file has rounded.
        slot = math.floor((frame.t - first_t) * fps + 0.25)
        if slot != last_slot or (frame.t - last_t) * fps >= 0.98:
            yield frame
        last_slot, last_t = slot, frame.t


def shrunk(frames: Iterable[Frame], scale: float) -> Iterator[Frame]:
    for frame in frames:
        height_px, width_px = (max(round(side * scale), 1) for side in frame.image.shape[:2])
        small = cv2.resize(frame.image, (width_px, height_px), interpolation=cv2.INTER_AREA)
        yield replace(frame, image=small)
