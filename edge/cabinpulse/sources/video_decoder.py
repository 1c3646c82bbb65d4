"""Decodes a track into 8-bit RGB with square pixels, turned by its tag, and guards their size.

FFmpeg can limit only a picture's area, and tells the size that it refused only in its log. So a
decoder gets room for what it has needed so far, and more only once a larger picture proves valid.
"""

import logging
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from typing import Any, cast

import av
import av.logging
import cv2
from av.video.reformatter import VideoReformatter

from cabinpulse.core.arrays import Image
from cabinpulse.core.picture_size import check_picture_size, square_size_px
from cabinpulse.sources.bit_depth import BitDepth

_LEAST_ROOM_PX = 4096 * 2304
_PADDING_PX = 128  # a codec rounds each side up by less
_REFUSED_SIZE = re.compile(r"size (\d+)x(\d+) (?:exceeds|is invalid)")
_ROTATIONS = {1: cv2.ROTATE_90_COUNTERCLOCKWISE, 2: cv2.ROTATE_180, 3: cv2.ROTATE_90_CLOCKWISE}
_SQUARE_ENOUGH = 0.05  # faces differ by more, and scaling to an even size leaves such a tag

# FFmpeg's log can hold a URL's password, so it must never reach a handler.
logging.getLogger("libav").setLevel(logging.CRITICAL + 1)


class VideoDecoder:
    def __init__(
        self, codec: av.VideoCodecContext, name: object, pixel_aspect: Fraction | None
    ) -> None:
        """Without a `pixel_aspect`, the codec's own is taken."""
        self.codec, self._what, self._pixel_aspect = codec, f"A picture in {name}", pixel_aspect
        self._reformatter, self._depth = VideoReformatter(), BitDepth()
        self._flipped: bool | None = None
        self._options = dict(codec.options)
        self._make_room(codec.width, codec.height)

    def decode(self, packet: "av.Packet[Any]") -> list[av.VideoFrame]:
        """Raises FFmpeg's error for a damaged picture, and InputError for one past the limit."""
        try:
            frames = self.codec.decode(packet)
        except av.FFmpegError:
            check_picture_size(self.codec.width, self.codec.height, self._what)
            width, height = stated_size_px(self.codec, packet)
            check_picture_size(width, height, self._what)
            if (width + _PADDING_PX) * (height + _PADDING_PX) <= self._room_px:
                raise
            previous, self.codec = self.codec, _fresh_copy(self.codec)
            self._make_room(width, height)
            frames = previous.decode(None) + self.codec.decode(packet)
        for frame in frames:
            check_picture_size(*self._square_size_px(frame.width, frame.height), self._what)
        return frames

    def to_rgb(self, frame: av.VideoFrame) -> Image:
        target = "rgb48le" if _may_have_unused_bits(frame.format) else "rgb24"
        # On every core, converting costs more CPU than it saves time.
        converted = self._reformatter.reformat(
            frame, format=target, src_color_range=frame.color_range, threads=1
        )
        image = self._depth.to_8_bit(converted.to_ndarray())
        if (size_px := self._square_size_px(frame.width, frame.height)) != image.shape[1::-1]:
            image = cv2.resize(image, size_px)
        if self._flipped is None:
            self._flipped = _is_flipped(frame)
        if self._flipped:
            image = cv2.flip(image, 0)
        rotation = _ROTATIONS.get(round(frame.rotation / 90) % 4)
        return image if rotation is None else cv2.rotate(image, rotation)

    def _square_size_px(self, width: int, height: int) -> tuple[int, int]:
        aspect = float(self._pixel_aspect or self.codec.sample_aspect_ratio or 1)
        return square_size_px(width, height, aspect if abs(aspect - 1) > _SQUARE_ENOUGH else 1)

    def _make_room(self, width: int, height: int) -> None:
        check_picture_size(*self._square_size_px(width, height), self._what)
        self._room_px = max((width + _PADDING_PX) * (height + _PADDING_PX), _LEAST_ROOM_PX)
        self.codec.options = self._options | {"max_pixels": str(self._room_px)}
        self.codec.thread_count = 1  # each further thread would hold back a frame


def stated_size_px(codec: av.VideoCodecContext, packet: "av.Packet[Any]") -> tuple[int, int]:
    """From the packet's headers, by a decoder with room for nothing. 0 x 0 if they give none."""
    probe = _fresh_copy(codec)
    probe.options, probe.thread_count = {"max_pixels": "1"}, 1
    with refused_sizes_px() as sizes, suppress(av.FFmpegError):
        probe.decode(packet)
    # Where the decoder keeps the size, that is free of padding.
    return (probe.width, probe.height) if probe.width or not sizes else sizes[0]


@contextmanager
def refused_sizes_px() -> Iterator[list[tuple[int, int]]]:
    """Afterwards, the list has the size of each picture that FFmpeg refused on this thread."""
    sizes: list[tuple[int, int]] = []
    with av.logging.Capture() as records:
        av.logging.set_skip_repeated(False)
        av.logging.set_level(av.logging.ERROR)
        try:
            yield sizes
        finally:
            av.logging.set_level(None)  # PyAV's default, since logging costs CPU
            found = _REFUSED_SIZE.findall("".join(text for _, _, text in records))
            sizes += [(int(width), int(height)) for width, height in found]


def _fresh_copy(codec: av.VideoCodecContext) -> av.VideoCodecContext:
    copy = cast(av.VideoCodecContext, av.CodecContext.create(codec.name, "r"))
    copy.extradata = codec.extradata
    return copy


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
