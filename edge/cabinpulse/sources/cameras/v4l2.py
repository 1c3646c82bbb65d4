"""A V4L2 device's controls, by number, since their names differ between kernels.

OpenCV reaches only some of them, and tells neither their ranges nor which are missing.
"""

import os
import struct
import sys
from contextlib import suppress
from dataclasses import dataclass

AUTO_EXPOSURE, EXPOSURE_TIME, DYNAMIC_FRAME_RATE = 0x009A0901, 0x009A0902, 0x009A0903
AUTO_FOCUS, AUTO_WHITE_BALANCE, GAIN, MAINS = 0x009A090C, 0x0098090C, 0x00980913, 0x00980918

# From linux/videodev2.h: VIDIOC_G_CTRL, VIDIOC_S_CTRL and VIDIOC_QUERYCTRL, and their structures.
_GET, _SET, _QUERY = 0xC008561B, 0xC008561C, 0xC0445624
_VALUE, _DESCRIPTION = struct.Struct("Ii"), struct.Struct("I36xii8xI8x")
_DISABLED_OR_READ_ONLY = 0x1 | 0x4


@dataclass(frozen=True, slots=True)
class Range:
    low: int
    high: int


class V4l2Controls:
    """A control that is missing or refused reads as None, and is not set."""

    def __init__(self, path: str) -> None:
        self._originals: dict[int, int] = {}
        self._descriptor: int | None = None
        with suppress(OSError):
            if sys.platform == "linux":
                self._descriptor = os.open(path, os.O_RDWR | os.O_NONBLOCK)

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
