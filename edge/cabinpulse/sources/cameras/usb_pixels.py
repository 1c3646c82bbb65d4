"""Turns what a USB camera sends into 8-bit RGB.

OpenCV converts most formats. But it keeps only the high byte of Y16, in which many cameras use just
the low 10 or 12 bits, and it shears a picture whose rows are padded. Those are converted here.
"""

import cv2
import numpy as np

from cabinpulse.core.arrays import Image
from cabinpulse.sources.bit_depth import BitDepth
from cabinpulse.sources.cameras.base import CameraError
from cabinpulse.sources.cameras.v4l2 import PixelFormat

_LEAST_BITS = {"Y10 ": 10, "Y12 ": 12, "Y16 ": 8}  # each in a little-endian word
# Bytes in a pixel, and the conversion.
_PACKED = {
    "GREY": (1, cv2.COLOR_GRAY2RGB),
    "YUYV": (2, cv2.COLOR_YUV2RGB_YUYV),
    "UYVY": (2, cv2.COLOR_YUV2RGB_UYVY),
    "BGR3": (3, cv2.COLOR_BGR2RGB),
    "RGB3": (3, cv2.COLOR_RGB2RGBA),  # no code converts nothing, and a fourth channel is allowed
} | dict.fromkeys(_LEAST_BITS, (2, cv2.COLOR_GRAY2RGB))
_PLANAR_OR_BAYER = ("NV12", "NV21", "YU12", "YV12", "BA81", "GBRG")
_PADDED = "OpenCV cannot read its padded rows; make camera.width_px a multiple of 64"


class PixelConverter:
    def __init__(self, capture: cv2.VideoCapture, layout: PixelFormat | None) -> None:
        self._capture = capture
        self._raw = layout if layout and _needs_own_conversion(layout) else None
        if self._raw:
            capture.set(cv2.CAP_PROP_CONVERT_RGB, 0)
        # Where the format names its depth, a dim start must not pass for fewer bits.
        self._depth = BitDepth(_LEAST_BITS.get(layout.name, 8) if layout else 8)

    def to_rgb(self, frame: Image) -> Image:
        if self._raw:
            return self._from_buffer(frame, self._raw)
        if len(frame) == 1:
            frame = self._unflattened(frame)
        frame = self._depth.to_8_bit(frame)
        is_grey = frame.ndim == 2 or frame.shape[2] == 1
        # BGR2RGB also takes four channels, and drops the fourth.
        return cv2.cvtColor(frame, cv2.COLOR_GRAY2RGB if is_grey else cv2.COLOR_BGR2RGB)

    def _from_buffer(self, frame: Image, layout: PixelFormat) -> Image:
        """Some OpenCVs give the whole buffer as one row. Others cut it to the unpadded size."""
        pixel_bytes, conversion = _PACKED[layout.name]
        used_bytes = layout.width_px * pixel_bytes
        row_bytes = max(layout.row_bytes, used_bytes)
        data, size = frame.reshape(-1).view(np.uint8), row_bytes * layout.height_px
        if data.size < size:
            raise CameraError(_PADDED if len(frame) > 1 else "it sends incomplete frames")
        rows = np.ascontiguousarray(data[:size].reshape(-1, row_bytes)[:, :used_bytes])
        if layout.name in _LEAST_BITS:
            rows = self._depth.to_8_bit(rows.view("<u2"))
        return cv2.cvtColor(rows.reshape(layout.height_px, layout.width_px, -1), conversion)

    def _unflattened(self, row: Image) -> Image:
        """OpenCV 4.11 hands over a BGR24 camera's buffer as one row of bytes."""
        width, height = (
            int(self._capture.get(side))
            for side in (cv2.CAP_PROP_FRAME_WIDTH, cv2.CAP_PROP_FRAME_HEIGHT)
        )
        if row.size != 3 * width * height:
            raise CameraError("OpenCV cannot convert its pixel format")
        return row.reshape(height, width, 3)


def _needs_own_conversion(layout: PixelFormat) -> bool:
    if layout.name in _PLANAR_OR_BAYER and layout.row_bytes > layout.width_px:
        raise CameraError(_PADDED)
    if layout.name not in _PACKED:
        return False
    is_padded = layout.row_bytes > layout.width_px * _PACKED[layout.name][0]
    return is_padded or layout.name in _LEAST_BITS
