"""Lets a loop end between two frames, with its outputs whole, on Ctrl-C or SIGTERM."""

import signal
import time
from typing import Any

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class StopSignal:
    """Turns SIGINT and SIGTERM into a flag, so that a loop ends between two frames."""

    def __init__(self) -> None:
        self.requested = False

    def __enter__(self) -> "StopSignal":
        self._before = {number: signal.signal(number, self._request) for number in _STOP_SIGNALS}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)

    def sleep_until(self, monotonic_s: float) -> None:
        while not self.requested and (left_s := monotonic_s - time.monotonic()) > 0:
            time.sleep(min(left_s, 0.1))

    def _request(self, *_: Any) -> None:
        self.requested = True
