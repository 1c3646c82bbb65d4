"""A camera's picture, seen upright, with square pixels and in RGB."""

from functools import lru_cache

import cv2
import numpy as np

from cabinpulse.config import CameraConfig
from cabinpulse.core.arrays import Floats, Image
from cabinpulse.core.picture_size import check_picture_size, square_size_px
from cabinpulse.errors import InputError
from cabinpulse.face.geometry import chained, crop, mapped

_ROTATIONS = {90: cv2.ROTATE_90_CLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_COUNTERCLOCKWISE}
_TO_GREY = np.full((3, 3), 1 / 3)
_LEAST_LINES = 64
_LEVEL_CAMERA = CameraConfig()


class UprightView:
    """Turns and converts only the pixels that are asked for, so a large picture costs no more."""

    def __init__(self, picture: Image, camera: CameraConfig = _LEVEL_CAMERA) -> None:
        self._raw, self._camera = _checked(picture), camera
        height, width = self._raw.shape[:2]
        self._square_px = square_size_px(width, height, camera.pixel_aspect)
        self.width_px, self.height_px = self._square_px[:: -1 if camera.rotate_deg % 180 else 1]
        self.to_raw = None
        if camera.rotate_deg or camera.mirror or camera.pixel_aspect != 1:
            self.to_raw = _to_raw(
                (width, height), self._square_px, camera.rotate_deg, camera.mirror
            )

    def crop(self, to_picture: Floats, crop_px: int, rows_px: int | None = None) -> Image:
        if self.to_raw is not None:
            to_picture = chained(self.to_raw, to_picture)
        return self._as_rgb(crop(self._raw, to_picture, crop_px, rows_px))

    def holds(self, points: Floats) -> bool:
        """The mesh also places points that lie outside the picture, but these are guesses."""
        return all(
            0 <= x < self.width_px and 0 <= y < self.height_px for x, y, _ in points.tolist()
        )

    def mean_colour(self, rows: range, columns: range) -> tuple[float, ...]:
        """Of a rectangle, from some of its lines."""
        if self.to_raw is not None:
            corners = np.array([[columns[0], rows[0]], [columns[-1], rows[-1]]])
            (left, top), (right, bottom) = (
                np.sort(mapped(self.to_raw, corners), 0).round().astype(int)
            )
            rows, columns = range(top, bottom + 1), range(left, right + 1)
        step = max(len(rows) // _LEAST_LINES, 1)
        part = self._raw[rows.start : rows.stop : step, columns.start : columns.stop]
        (red, green, blue, _), count = cv2.sumElems(self._as_rgb(part)), len(part) * len(columns)
        return red / count, green / count, blue / count

    def thumbnail(self, grid: tuple[int, int]) -> Image:
        """Of the whole picture, whichever way up it is."""
        return self._as_rgb(cv2.resize(self._raw, grid, interpolation=cv2.INTER_NEAREST))

    def whole(self) -> Image:
        image = np.ascontiguousarray(self._as_rgb(self._raw))
        if self._camera.pixel_aspect != 1:
            image = cv2.resize(image, self._square_px)
        if self._camera.rotate_deg:
            image = cv2.rotate(image, _ROTATIONS[self._camera.rotate_deg])
        return cv2.flip(image, 1) if self._camera.mirror else image

    def _as_rgb(self, part: Image) -> Image:
        if part.ndim == 2 or part.shape[2] == 1:
            return cv2.cvtColor(part, cv2.COLOR_GRAY2RGB)
        if part.shape[2] == 4:
            part = cv2.cvtColor(part, cv2.COLOR_RGBA2RGB)
        return cv2.transform(part, _TO_GREY) if self._camera.monochrome else part


@lru_cache(maxsize=1)
def _to_raw(
    raw_px: tuple[int, int], square_px: tuple[int, int], rotate_deg: int, mirror: bool
) -> Floats:
    """The 2x3 map from the upright picture's pixels to the camera's."""
    right, bottom = square_px[0] - 1, square_px[1] - 1
    unturned = {
        0: [[1, 0, 0], [0, 1, 0]],
        90: [[0, 1, 0], [-1, 0, bottom]],
        180: [[-1, 0, right], [0, -1, bottom]],
        270: [[0, -1, right], [1, 0, 0]],
    }
    unmirrored = np.eye(3)
    if mirror:
        unmirrored[0] = -1, 0, bottom if rotate_deg % 180 else right
    scales = np.divide(raw_px, square_px)
    to_raw = np.diag(scales) @ np.array(unturned[rotate_deg]) @ unmirrored
    to_raw[:, 2] += (scales - 1) / 2  # a pixel's place is that of its middle
    return np.asarray(to_raw)


def _checked(picture: Image) -> Image:
    image = np.asarray(picture)
    channels = {2: 1, 3: image.shape[-1] if image.ndim else 0}.get(image.ndim)
    if image.dtype != np.uint8 or channels not in (1, 3, 4) or not image.size:
        raise InputError(
            f"A frame must be a uint8 or uint16 array of height x width x 3 (RGB), RGBA or grey, "
            f"not {image.dtype} of shape {image.shape}."
        )
    check_picture_size(image.shape[1], image.shape[0], "A frame")
    # OpenCV reads padded rows in place, but would copy any other layout at each call.
    has_packed_rows = image[0].flags.c_contiguous and image.strides[0] >= image[0].size
    return image if has_packed_rows else np.ascontiguousarray(image)
