"""A folder of images, one for each frame."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import cv2
import numpy as np

from cabinpulse.core.arrays import Image
from cabinpulse.core.picture_size import check_image_header, check_picture_size, too_large
from cabinpulse.errors import InputError
from cabinpulse.sources.base import Frame, Source
from cabinpulse.sources.bit_depth import BitDepth
from cabinpulse.sources.image_names import one_series, with_times

log = logging.getLogger(__name__)

_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".webp", ".pgm", ".ppm")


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
        for path in series:
            _check_header(path)
        if all(_decode(path, BitDepth()) is None for path in series):
            raise InputError(
                f"{folder} holds no readable images (PNG, JPEG, BMP, TIFF, WebP or PNM). "
                "For a video or a trace, name the file itself."
            )
        self._frames = with_times(series, fps, times)
        self.files = (*(path for _, path in self._frames), *set(images).difference(series))
        self._done = 0

    def __iter__(self) -> Iterator[Frame]:
        unreadable, depth = [], BitDepth()
        for index, (t, path) in enumerate(self._frames):
            self._done = index + 1
            if (image := _decode(path, depth)) is None:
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


def read_rgb(path: Path) -> Image | None:
    _check_header(path)
    return _decode(path, BitDepth())


def _check_header(path: Path) -> None:
    with suppress(OSError), path.open("rb") as file:  # decoding reports a file that is unreadable
        check_image_header(file, path)


def _decode(path: Path, depth: BitDepth) -> Image | None:
    """The frames of one recording share a `depth`."""
    try:
        stored = cv2.imdecode(
            np.fromfile(path, np.uint8), cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH
        )
    except (OSError, cv2.error) as error:
        if "CV_IO_MAX_IMAGE" in str(error):  # OpenCV's own limits, which are no lower than ours
            raise too_large(path) from None
        return None
    if stored is None:
        return None
    check_picture_size(stored.shape[1], stored.shape[0], path)  # for a header of a rare kind
    image = depth.to_8_bit(_as_words(stored))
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
