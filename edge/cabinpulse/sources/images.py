"""A folder of images, one for each frame."""

import logging
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np

from cabinpulse.core.arrays import Image
from cabinpulse.core.picture_size import MAX_SIDE_PX, check_picture_size
from cabinpulse.errors import InputError
from cabinpulse.sources.base import Frame, Source
from cabinpulse.sources.bit_depth import BitDepth
from cabinpulse.sources.image_names import frame_numbers, named_times, one_series
from cabinpulse.sources.timestamps import usual_step

log = logging.getLogger(__name__)

_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".webp", ".pgm", ".ppm")
_SAME_RATE_SHARE = 0.05


class ImageFolder(Source):
    def __init__(self, folder: Path, fps: float | None, times: Sequence[float] = ()) -> None:
        """`times` has the seconds of each frame, and wins over `fps`."""
        try:
            # Hidden files include the ._name.png twins that macOS leaves on shared drives.
            images = [
                path
                for path in folder.iterdir()
                if path.suffix.lower() in _SUFFIXES and not path.name.startswith(".")
            ]
        except OSError as error:
            raise InputError(f"Cannot read {folder}: {error.strerror}. Check its owner.") from None
        series = one_series(images, folder) if images else []
        first = next((image for image in map(read_rgb, series) if image is not None), None)
        if first is None:
            raise InputError(
                f"{folder} holds no readable images (PNG, JPEG, BMP, TIFF, WebP or PNM). "
                "For a video or a trace, name the file itself."
            )
        check_picture_size(first.shape[1], first.shape[0], f"The first image in {folder}")
        self._frames = _timed(series, fps, times)
        self.files = (*(path for _, path in self._frames), *set(images).difference(series))
        self._done = 0

    def __iter__(self) -> Iterator[Frame]:
        unreadable, depth = [], BitDepth()
        for index, (t, path) in enumerate(self._frames):
            self._done = index + 1
            if (image := read_rgb(path, depth)) is None:
                unreadable.append(path)
            else:
                yield Frame(image, t)
        if unreadable:
            log.warning(
                "%d unreadable image(s), the first %s, counted as dropped frames.",
                len(unreadable),
                unreadable[0],
            )

    def progress(self) -> float:
        return self._done / len(self._frames)


def _timed(
    series: list[Path], fps: float | None, given: Sequence[float]
) -> list[tuple[float, Path]]:
    folder = series[0].parent
    if named := named_times(series):
        series = [path for _, path in sorted(zip(named, series, strict=True))]
        named.sort()
    if given:
        times = _matched(series, given)
    elif named:
        times = _scaled_to(fps, named, folder)
    elif fps:
        times = _counted(series, fps)
    else:
        raise InputError(
            f"The images in {folder} have no frame times in their names. "
            "Give their rate with --fps, or their times with --timestamps."
        )
    return list(zip(times, series, strict=True))


def _matched(series: list[Path], given: Sequence[float]) -> Sequence[float]:
    """The list has either the images that are there, or also those that are missing."""
    if len(given) == len(series):
        return given
    numbers = frame_numbers(series)
    if len(given) == numbers[-1] + 1:
        return [given[number] for number in numbers]
    raise InputError(
        f"There are {len(given)} times for the {len(series)} images in {series[0].parent}. "
        "Give the times that were saved with these images, one for each."
    )


def _scaled_to(fps: float | None, named: list[float], folder: Path) -> list[float]:
    """Gaps stay gaps, even if --fps sets another pace."""
    named_fps = 1 / usual_step(named)
    if fps is None or abs(named_fps / fps - 1) <= _SAME_RATE_SHARE:
        log.info("The names in %s are read as times: %.3g frames a second.", folder, named_fps)
        return named
    log.warning(
        "The names in %s look like times, at %.3g frames a second, but --fps says %g. "
        "Leave it out to use them.",
        *(folder, named_fps, fps),
    )
    return [t * named_fps / fps for t in named]


def _counted(series: list[Path], fps: float) -> list[float]:
    numbers = frame_numbers(series)
    is_counted_singly = any(after - before == 1 for before, after in pairwise(numbers))
    stride = 1 if is_counted_singly else max(usual_step(numbers), 1)
    if stride > 1:
        log.warning(
            "The numbers in %s go up by %g. --fps is taken as the rate of the images that are "
            "there; if it is the camera's, give %g.",
            *(series[0].parent, stride, fps / stride),
        )
    return [number / stride / fps for number in numbers]


def read_rgb(path: Path, depth: BitDepth | None = None) -> Image | None:
    """The frames of one recording share a `depth`."""
    try:
        stored = cv2.imdecode(
            np.fromfile(path, np.uint8), cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH
        )
    except (OSError, cv2.error) as error:
        if "CV_IO_MAX_IMAGE" in str(error):  # from the header, before any memory is taken
            raise InputError(
                f"{path} is far over the limit of {MAX_SIDE_PX} pixels a side. Scale it down."
            ) from None
        return None
    if stored is None:
        return None
    image = (depth or BitDepth()).to_8_bit(_as_words(stored))
    return cv2.cvtColor(image, cv2.COLOR_GRAY2RGB if image.ndim == 2 else cv2.COLOR_BGR2RGB)


def _as_words(image: Image) -> Image:
    """A TIFF may hold signed numbers, or fractions of 1."""
    if image.dtype in (np.uint8, np.uint16):
        return image
    levels = np.nan_to_num(image)
    is_fraction = image.dtype.kind == "f" and levels.max() < 2
    return np.asarray(
        np.clip(np.rint(levels * (255.0 if is_fraction else 1.0)), 0, 65535), np.uint16
    )
