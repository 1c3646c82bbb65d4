"""A folder of images, one for each frame."""

import logging
import re
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from cabinpulse.core.arrays import Image
from cabinpulse.core.limits import MAX_SIDE_PX, check_picture_size
from cabinpulse.errors import InputError
from cabinpulse.sources.base import Frame, Source

log = logging.getLogger(__name__)

_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".webp", ".pgm", ".ppm")


class ImageFolder(Source):
    def __init__(self, folder: Path, fps: float | None) -> None:
        try:
            # Hidden files include the ._name.png twins that macOS leaves on shared drives.
            images = [
                path
                for path in folder.iterdir()
                if path.suffix.lower() in _SUFFIXES and not path.name.startswith(".")
            ]
        except OSError as error:
            raise InputError(f"Cannot read {folder}: {error.strerror}. Check its owner.") from None
        self.files = tuple(sorted(images, key=_counting_order))
        first = next((image for image in map(read_rgb, self.files) if image is not None), None)
        if first is None:
            raise InputError(
                f"{folder} holds no readable images (PNG, JPEG, BMP, TIFF, WebP or PNM). "
                "For a video or a trace, name the file itself."
            )
        check_picture_size(first.shape[1], first.shape[0], f"The first image in {folder}")
        if fps is None:
            raise InputError(f"Images have no frame times. Give the rate of {folder} with --fps.")
        self._fps = fps
        self._done = 0

    def __iter__(self) -> Iterator[Frame]:
        unreadable = []
        for index, path in enumerate(self.files):
            self._done = index + 1
            if (image := read_rgb(path)) is None:
                unreadable.append(path)
            else:
                yield Frame(image, index / self._fps)
        if unreadable:
            log.warning(
                "%d unreadable image(s), the first %s, counted as dropped frames.",
                len(unreadable),
                unreadable[0],
            )

    def progress(self) -> float:
        return self._done / len(self.files)


def _counting_order(path: Path) -> list[str | int]:
    """Puts frame2 before frame10."""
    parts = re.split(r"(\d+)", path.stem.lower())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def read_rgb(path: Path) -> Image | None:
    try:
        bgr = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_COLOR)
    except (OSError, cv2.error) as error:
        if "CV_IO_MAX_IMAGE" in str(error):  # from the header, before any memory is taken
            raise InputError(
                f"{path} is far over the limit of {MAX_SIDE_PX} pixels a side. Scale it down."
            ) from None
        return None
    return None if bgr is None else cv2.cvtColor(bgr, cv2.COLOR_BGR2RGB)
