"""Tells systemd that the monitor has started and that its loop turns. See sd_notify(3)."""

import math
import os
import socket
import time
from contextlib import suppress

_FEEDS_PER_LIMIT = 4


class ServiceManager:
    """Does nothing outside a service."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address  # abstract
        self._period_s, self._fed_at = math.inf, -math.inf
        limit_us, own_pid = os.environ.get("WATCHDOG_USEC", ""), str(os.getpid())
        if limit_us.isdecimal() and os.environ.get("WATCHDOG_PID", own_pid) == own_pid:
            self._period_s = int(limit_us) / 1e6 / _FEEDS_PER_LIMIT

    def ready(self) -> None:
        self._send("READY=1")

    def feed_watchdog(self) -> None:
        if self._period_s < math.inf and (now := time.monotonic()) - self._fed_at >= self._period_s:
            self._fed_at = now
            self._send("WATCHDOG=1")

    def close(self) -> None:
        self._send("STOPPING=1")

    def _send(self, state: str) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.setblocking(False)
                channel.sendto(state.encode(), self._address)
