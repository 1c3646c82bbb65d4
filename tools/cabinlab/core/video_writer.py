"""Writes a video that takes its name only once it is whole."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from cabinpulse.core.arrays import Image
from cabinpulse.core.files import replacing
from cabinpulse.errors import InputError

_CONTAINERS = {".mkv": "matroska", ".avi": "avi", ".mp4": "mp4", ".mov": "mov"}
_TICK_S = Fraction(1, 30_000)


def container_of(path: Path) -> str:
    if (container := _CONTAINERS.get(path.suffix.lower())) is None:
        raise InputError(f"Cannot write {path}: its name must end in {', '.join(_CONTAINERS)}.")
    return container


@contextmanager
def writing_video(
    path: Path, fps: float | None, crf: int | None
) -> Iterator[Callable[[Image, float], None]]:
    """H.264, or lossless without `crf`. Without `fps`, each frame keeps its own time."""
    rate = Fraction(fps).limit_denominator(1001) if fps else None
    tick_s = 1 / rate if rate else _TICK_S
    with replacing(path) as draft, av.open(f"file:{draft}", "w", container_of(path)) as container:
        if crf is None:
            stream = container.add_stream("ffv1", rate)
        else:
            stream = container.add_stream("h264", rate, {"crf": str(crf), "preset": "veryfast"})
        stream.pix_fmt = "bgr0" if crf is None else "yuv420p"
        stream.codec_context.time_base = tick_s

        def write(image: Image, t: float) -> None:
            if crf is not None and (
                image.shape[0] % 2 or image.shape[1] % 2
            ):  # H.264 needs even sides
                image = np.pad(
                    image, [(0, side % 2) for side in image.shape[:2]] + [(0, 0)], "edge"
                )
            if not stream.codec_context.is_open:
                stream.height, stream.width = image.shape[:2]
            picture = av.VideoFrame.from_ndarray(image, format="rgb24")
            picture.pts, picture.time_base = round(t / tick_s), tick_s
            container.mux(stream.encode(picture))

        yield write
        container.mux(stream.encode())
