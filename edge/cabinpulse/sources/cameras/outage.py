"""Notices and reports that a camera or a stream gives no picture, or one picture over and over."""

import logging
import math

import numpy as np

from cabinpulse.core.arrays import Image
from cabinpulse.core.clock import uptime_s
from cabinpulse.sources.cameras.base import CameraError

log = logging.getLogger(__name__)

_SAMPLES_ACROSS = 160
_FROZEN_S = 2.0
# A working camera also repeats itself when all is black or white, so that gets longer.
_BLACK_LEVEL, _WHITE_LEVEL, _BLANK_S = 24, 245, 30.0


class Outage:
    """Warns once for each remedy, and not for each retry."""

    def __init__(self, subject: str, action: str = "retrying") -> None:
        self.fault: CameraError | None = None  # the latest, while the outage lasts
        self._subject, self._action = subject, action
        self._advised: set[str] = set()
        self._failed_s = 0.0

    def begin(self, fault: CameraError) -> None:
        self.fault, self._failed_s = fault, uptime_s()
        if fault.advice not in self._advised:
            self._advised.add(fault.advice)
            text = "%s gives no picture (%s); %s. %s"
            log.warning(text, self._subject, fault, self._action, fault.advice)

    def end(self, arrival_s: float = math.inf) -> None:
        """A picture that arrived before the fault, and has waited since, ends nothing."""
        if self.fault and arrival_s > self._failed_s:
            self.fault = None
            self._advised.clear()
            log.info("%s gives pictures again.", self._subject)


class BlankCameraError(CameraError):
    """Worth a reopening, but no warning: it may just be night."""


class FreezeDetector:
    """A live sensor's noise never repeats."""

    def __init__(self) -> None:
        self._last: Image | None = None
        self._changed_t = 0.0

    def is_live(self, image: Image, t: float, still_s: float = 0.0) -> bool:
        """A repeat must not reach the monitor: frozen in a blink, it would pass for sleep.

        Repeats pass for `still_s`, where an encoder makes them out of a scene that keeps still.
        """
        stride = max(image.shape[1] // _SAMPLES_ACROSS, 1)
        sample = image[::stride, ::stride, 1].copy()
        if self._last is None or not np.array_equal(sample, self._last):
            self._last, self._changed_t = sample, t
            return True
        if t - self._changed_t < still_s:
            return True
        blank = bool(sample.max() <= _BLACK_LEVEL or sample.min() >= _WHITE_LEVEL)
        if t - self._changed_t > (_BLANK_S if blank else _FROZEN_S):
            raise (BlankCameraError if blank else CameraError)("its picture is frozen")
        return blank
