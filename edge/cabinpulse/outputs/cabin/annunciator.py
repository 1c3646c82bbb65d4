"""Keeps a device in step with `warning`, on its own thread, and reopens it when it fails."""

import logging
import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from cabinpulse.messages import Message, topic_name
from cabinpulse.outputs.output import Output
from cabinpulse.payloads import DriverWarning

log = logging.getLogger(__name__)

_RETRY_S = 3.0
# A warning comes each second. An alarm outlasts a hung loop, until the service's watchdog acts.
_STALE_S, _STALE_ALARM_S = 3.0, 15.0


class Device(Protocol):
    """Opening it, and either method, may raise whatever its library does."""

    def show(self, sound: str | None, is_watching: bool) -> None:
        """Is called at once on a change, and several times a second."""

    def close(self) -> None: ...


class Annunciator(Output[tuple[str | None, bool]]):
    tick_s = 0.5

    def __init__(self, name: str, open_device: Callable[[], Device], advice: str) -> None:
        super().__init__(name)
        self._open_device, self._advice = open_device, advice
        self._device: Device | None = None
        self._sound: str | None = None
        self._available, self._heard_at = False, math.inf
        self._retry_at, self._has_failed = -math.inf, False

    @property
    def state(self) -> str:
        return "ok" if self._device and not self._has_failed else "failed"

    def send(self, message: Message) -> None:
        if topic_name(message) == DriverWarning.topic:
            self._put((message.payload["sound"], message.payload["available"]))

    def _open(self) -> None:
        self._tick()

    def _write(self, item: tuple[str | None, bool]) -> None:
        (self._sound, self._available), self._heard_at = item, time.monotonic()
        self._tick()

    def _tick(self) -> None:
        now = time.monotonic()
        sound, is_watching = self._sound, self._available
        if (silent_s := now - self._heard_at) > _STALE_S:
            is_watching = False
            sound = "alarm" if sound == "alarm" and silent_s < _STALE_ALARM_S else "chime"
        if self._device is None and now < self._retry_at:
            return
        try:
            self._device = self._device or self._open_device()
            self._device.show(sound, is_watching)
        except Exception as error:  # the libraries raise every kind, and none may end this
            self._close()
            self._retry_at = time.monotonic() + _RETRY_S
            if not self._has_failed:
                cause = str(error).rstrip(".") or type(error).__name__
                log.warning("Cannot use %s (%s); retrying. %s.", self.name, cause, self._advice)
            self._has_failed = True
        else:
            # A device may open and never play, so it must last a while.
            if self._has_failed and now > self._retry_at + _RETRY_S:
                self._has_failed = False
                log.info("Can use %s again.", self.name)

    def _close(self) -> None:
        device, self._device = self._device, None
        if device:
            with suppress(Exception):  # it may be gone
                device.close()
