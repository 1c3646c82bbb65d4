"""A USB camera's frames as 8-bit RGB, where OpenCV alone would get them wrong.

It reads all YUV as limited range, keeps only the high byte of Y16, shears a picture whose rows are
padded, and takes a damaged frame for a whole one.
"""

from collections.abc import Callable
from itertools import count

import cv2
import numpy as np

from cabinpulse.core.arrays import Image
from cabinpulse.sources.bit_depth import BitDepth
from cabinpulse.sources.cameras.base import CameraError
from cabinpulse.sources.cameras.usb_format import COMPRESSED
from cabinpulse.sources.cameras.v4l2 import PixelFormat, delivers_damaged_frames

_LEAST_BITS = {"Y10 ": 10, "Y12 ": 12, "Y16 ": 8}  # each in a little-endian word
# Bytes in a pixel, and the conversion.
_PACKED = {
    "GREY": (1, cv2.COLOR_GRAY2RGB),
    "YUYV": (2, cv2.COLOR_YUV2RGB_YUYV),
    "UYVY": (2, cv2.COLOR_YUV2RGB_UYVY),
    "BGR3": (3, cv2.COLOR_BGR2RGB),
    "RGB3": (3, cv2.COLOR_RGB2RGBA),  # no code converts nothing, and a fourth channel is allowed
} | dict.fromkeys(_LEAST_BITS, (2, cv2.COLOR_GRAY2RGB))
_PLANAR = {
    "NV12": (1, cv2.COLOR_YUV2RGB_NV12),
    "NV21": (1, cv2.COLOR_YUV2RGB_NV21),
    "YU12": (1, cv2.COLOR_YUV2RGB_I420),
    "YV12": (1, cv2.COLOR_YUV2RGB_YV12),
}
_RAW, _YUV, _BAYER = _PACKED | _PLANAR, ("YUYV", "UYVY", *_PLANAR), ("BA81", "GBRG")
_PADDED = "OpenCV cannot read its padded rows; make camera.width_px a multiple of 64"
# Limited range is 16 to 235, and sharpening overshoots it a little. A lost packet leaves zeros.
_ONLY_IN_FULL_RANGE = np.isin(np.arange(256), [*range(1, 11), *range(243, 256)])
_TELLING_SHARE, _TELLING_FRAMES, _SAMPLE_STRIDE = 0.01, 10, 16


class PixelConverter:
    def __init__(self, capture: cv2.VideoCapture, layout: PixelFormat | None) -> None:
        name = layout.name if layout else ""
        if layout and name in (*_PLANAR, *_BAYER) and layout.row_bytes > layout.width_px:
            raise CameraError(_PADDED)
        self._raw = layout if name in _RAW else None
        is_strict = name in COMPRESSED and delivers_damaged_frames()
        self._jpeg = _strict_jpeg_decoder() if is_strict else None
        if self._raw or self._jpeg:
            capture.set(cv2.CAP_PROP_CONVERT_RGB, 0)
        # Where the format names its depth, a dim start must not pass for fewer bits.
        self._depth = BitDepth(_LEAST_BITS.get(name, 8))
        self._full_range_frames = _TELLING_FRAMES if layout and layout.is_full_range else 0

    def to_rgb(self, frame: Image) -> Image | None:
        """None for a damaged frame."""
        if self._raw:
            return self._from_buffer(frame, self._raw)
        if self._jpeg:
            return self._jpeg(frame.tobytes())
        frame = self._depth.to_8_bit(frame)
        is_grey = frame.ndim == 2 or frame.shape[2] == 1
        # BGR2RGB also takes four channels, and drops the fourth.
        return cv2.cvtColor(frame, cv2.COLOR_GRAY2RGB if is_grey else cv2.COLOR_BGR2RGB)

    def _from_buffer(self, frame: Image, layout: PixelFormat) -> Image | None:
        """Some OpenCVs give the whole buffer as one row. Others cut it to the unpadded size."""
        pixel_bytes, conversion = _RAW[layout.name]
        used_bytes = layout.width_px * pixel_bytes
        row_bytes = max(layout.row_bytes, used_bytes)
        height_px = layout.height_px * 3 // 2 if layout.name in _PLANAR else layout.height_px
        data, size = frame.reshape(-1).view(np.uint8), row_bytes * height_px
        if data.size < size:
            if len(frame) > 1:
                raise CameraError(_PADDED)
            return None
        rows = np.ascontiguousarray(data[:size].reshape(-1, row_bytes)[:, :used_bytes])
        if layout.name in _LEAST_BITS:
            rows = self._depth.to_8_bit(rows.view("<u2"))
        elif layout.name in _YUV:
            luma, *chroma = _planes(rows, layout)
            if self._has_full_range(luma):
                blue, red = (cv2.resize(plane, luma.shape[::-1]) for plane in chroma)
                return cv2.cvtColor(cv2.merge([luma, red, blue]), cv2.COLOR_YCrCb2RGB)
        return cv2.cvtColor(rows.reshape(height_px, layout.width_px, -1), conversion)

    def _has_full_range(self, luma: Image) -> bool:
        """UVC has no field for it, so levels outside the limited range must show it. It stays."""
        if self._full_range_frames < _TELLING_FRAMES:
            sample = luma[::_SAMPLE_STRIDE, ::_SAMPLE_STRIDE]
            tells = _ONLY_IN_FULL_RANGE[sample].mean() > _TELLING_SHARE
            self._full_range_frames = self._full_range_frames + 1 if tells else 0
        return self._full_range_frames >= _TELLING_FRAMES


def _planes(rows: Image, layout: PixelFormat) -> tuple[Image, Image, Image]:
    """Y, U and V."""
    name, height_px = layout.name, layout.height_px
    if name == "YUYV":
        return rows[:, ::2], rows[:, 1::4], rows[:, 3::4]
    if name == "UYVY":
        return rows[:, 1::2], rows[:, ::4], rows[:, 2::4]
    luma, chroma = rows[:height_px], rows[height_px:]
    if name.startswith("NV"):
        first, second = chroma[:, ::2], chroma[:, 1::2]
    else:
        first, second = chroma.reshape(2, height_px // 2, -1)
    return (luma, first, second) if name in ("NV12", "YU12") else (luma, second, first)


def _strict_jpeg_decoder() -> Callable[[bytes], Image | None]:
    """A network camera's refuses a JPEG that lacks a packet, which OpenCV's paints over."""
    import av  # only here, for its memory

    from cabinpulse.sources.streams.packets import Packet, Track, key_frame

    track, numbers = Track(av.CodecContext.create("mjpeg", "r")), count()

    def decode(jpeg: bytes) -> Image | None:
        packet = Packet(track, next(numbers), key_frame(jpeg), None, 0.0)
        frames = track.whole_frames(packet) if jpeg else []
        return track.decoder.to_rgb(frames[0]) if frames else None

    return decode
