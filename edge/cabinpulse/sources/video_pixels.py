"""A decoded frame as it is meant to be seen: 8-bit RGB, square pixels, turned by its tag."""

import struct
from fractions import Fraction
from typing import Any

import av
import cv2
from av.video.reformatter import VideoReformatter

from cabinpulse.core.arrays import Image
from cabinpulse.core.picture_size import square_size_px
from cabinpulse.sources.bit_depth import BitDepth

_ROTATIONS = {1: cv2.ROTATE_90_COUNTERCLOCKWISE, 2: cv2.ROTATE_180, 3: cv2.ROTATE_90_CLOCKWISE}
_SQUARE_ENOUGH = 0.05  # faces differ by more, and scaling to an even size leaves such a tag
# Recent releases convert on every core, which costs more CPU than it saves time.
_ONE_THREAD: dict[str, Any] = (
    {"threads": 1} if "threads" in (VideoReformatter.reformat.__doc__ or "") else {}
)


class PictureConverter:
    def __init__(self, pixel_aspect: Fraction | None) -> None:
        aspect = float(pixel_aspect or 1)
        self._aspect = aspect if abs(aspect - 1) > _SQUARE_ENOUGH else 1.0
        self._reformatter, self._depth = VideoReformatter(), BitDepth()
        self._flipped: bool | None = None

    def size_px(self, width: int, height: int) -> tuple[int, int]:
        return square_size_px(width, height, self._aspect)

    def to_rgb(self, frame: av.VideoFrame) -> Image:
        target = "rgb48le" if _may_have_unused_bits(frame.format) else "rgb24"
        # Older releases of PyAV pass over the frame's own range.
        converted = self._reformatter.reformat(
            frame, format=target, src_color_range=frame.color_range, **_ONE_THREAD
        )
        image = self._depth.to_8_bit(converted.to_ndarray())
        if self._aspect != 1:
            image = cv2.resize(image, self.size_px(frame.width, frame.height))
        if self._flipped is None:
            self._flipped = _is_flipped(frame)
        if self._flipped:
            image = cv2.flip(image, 0)
        rotation = _ROTATIONS.get(round(frame.rotation / 90) % 4)
        return image if rotation is None else cv2.rotate(image, rotation)


def _may_have_unused_bits(pixels: av.VideoFormat) -> bool:
    """Sensors' 10 or 12 bits get stored as 16-bit grey or RGB. YUV is always scaled to fit."""
    return pixels.components[0].bits == 16 and not pixels.name.startswith(("yuv", "p"))


def _is_flipped(frame: av.VideoFrame) -> bool:
    """A display matrix that mirrors is the angle that FFmpeg gives, after a vertical flip."""
    side_data: Any = frame.side_data
    if (matrix := side_data.get("DISPLAYMATRIX")) is None:
        return False
    a, b, _, c, d = struct.unpack_from("=5i", bytes(matrix))
    return bool(a * d < b * c)
