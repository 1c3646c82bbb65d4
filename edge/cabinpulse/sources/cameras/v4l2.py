"""A V4L2 device's formats, and its controls by number, since their names differ between kernels.

OpenCV reaches only some of them, and tells neither their ranges nor which are missing. Nor does it
list the formats, or tell the length of a row.
"""

import os
import struct
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

AUTO_EXPOSURE, EXPOSURE_TIME, DYNAMIC_FRAME_RATE = 0x009A0901, 0x009A0902, 0x009A0903
AUTO_FOCUS, AUTO_WHITE_BALANCE, GAIN, MAINS = 0x009A090C, 0x0098090C, 0x00980913, 0x00980918

# From linux/videodev2.h: VIDIOC_G_CTRL, VIDIOC_S_CTRL and VIDIOC_QUERYCTRL, and their structures.
_GET, _SET, _QUERY = 0xC008561B, 0xC008561C, 0xC0445624
_VALUE, _DESCRIPTION = struct.Struct("Ii"), struct.Struct("I36xii8xI8x")
_DISABLED_OR_READ_ONLY = 0x1 | 0x4
# VIDIOC_ENUM_FMT and VIDIOC_G_FMT. The latter's size, and so its number, follows a pointer's.
_OFFER, _FORMAT = struct.Struct("II36xI16x"), struct.Struct("I0PIII4xI4xI12xI156x")
_LIST_FORMATS, _GET_FORMAT = 0xC0405602, 0xC0005604 | _FORMAT.size << 16
_CAPTURE, _MAX_FORMATS = 1, 128
_JPEG_COLOURS, _BY_COLOURS, _FULL_RANGE = 7, 0, 1  # a v4l2_colorspace, and two v4l2_quantizations
NO_DROP = Path("/sys/module/uvcvideo/parameters/nodrop")


@dataclass(frozen=True, slots=True)
class Range:
    low: int
    high: int


@dataclass(frozen=True, slots=True)
class PixelFormat:
    name: str
    width_px: int
    height_px: int
    row_bytes: int  # with any padding; 0 if compressed
    is_full_range: bool  # as far as the driver says


def fourcc_name(code: int) -> str:
    return (code & 0xFFFFFFFF).to_bytes(4, "little").decode("ascii", "replace")


def delivers_damaged_frames() -> bool:
    """From Linux 6.14, uvcvideo by default only flags them, and OpenCV reads no flag."""
    try:
        return NO_DROP.read_text().strip() != "0"
    except OSError:
        return False


class V4l2Controls:
    """A control that is missing or refused reads as None, and is not set."""

    def __init__(self, path: str) -> None:
        self._originals: dict[int, int] = {}
        self._descriptor: int | None = None
        with suppress(OSError):
            if sys.platform == "linux":
                self._descriptor = os.open(path, os.O_RDWR | os.O_NONBLOCK)

    def offered_formats(self) -> list[str]:
        names = []
        for index in range(_MAX_FORMATS):
            if (answer := self._ask(_LIST_FORMATS, _OFFER, index, _CAPTURE, 0)) is None:
                break
            names.append(fourcc_name(answer[2]))
        return names

    def current_format(self) -> PixelFormat | None:
        answer = self._ask(_GET_FORMAT, _FORMAT, _CAPTURE, 0, 0, 0, 0, 0, 0)
        if answer is None:
            return None
        _, width_px, height_px, code, row_bytes, colours, levels = answer
        is_full = levels == _FULL_RANGE or (levels, colours) == (_BY_COLOURS, _JPEG_COLOURS)
        return PixelFormat(fourcc_name(code), width_px, height_px, row_bytes, is_full)

    def range(self, control: int) -> Range | None:
        answer = self._ask(_QUERY, _DESCRIPTION, control, 0, 0, 0)
        if answer is None or answer[3] & _DISABLED_OR_READ_ONLY or answer[1] >= answer[2]:
            return None
        return Range(answer[1], answer[2])

    def get(self, control: int) -> int | None:
        answer = self._ask(_GET, _VALUE, control, 0)
        return None if answer is None else answer[1]

    def set(self, control: int, value: int) -> bool:
        if control not in self._originals and (original := self.get(control)) is not None:
            self._originals[control] = original
        return self._ask(_SET, _VALUE, control, value) is not None

    def close(self) -> None:
        """Controls outlive the process, so the next program gets them as this one did."""
        # Latest first: a value can be set only while its automatic mode is still off.
        for control, value in reversed(self._originals.items()):
            self._ask(_SET, _VALUE, control, value)
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None

    def _ask(self, request: int, layout: struct.Struct, *values: int) -> tuple[int, ...] | None:
        if self._descriptor is None:
            return None
        import fcntl  # not on Windows

        try:
            return layout.unpack(fcntl.ioctl(self._descriptor, request, layout.pack(*values)))
        except OSError:
            return None
