"""The packets that have arrived and are not yet decoded."""

import threading
from collections import deque

from cabinpulse.sources.streams.packets import Arrival

_MAX_PACKETS, _MAX_BYTES = 1000, 2**25


class Backlog:
    def __init__(self) -> None:
        self._waiting: deque[Arrival] = deque()
        self._bytes, self._changed = 0, threading.Condition()
        self.has_ended = False  # nothing more will be put

    def __len__(self) -> int:
        return len(self._waiting)

    def put(self, arrival: Arrival, waits: bool) -> None:
        """When it is full, either the sender waits or the oldest packets give way."""
        with self._changed:
            while len(self._waiting) >= _MAX_PACKETS or self._bytes >= _MAX_BYTES:
                if waits and not self.has_ended:
                    self._changed.wait()
                else:
                    self._pop()
            self._waiting.append(arrival)
            self._bytes += arrival.packet.size
            self._changed.notify_all()

    def take(self, timeout_s: float) -> Arrival | None:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self.has_ended, timeout_s)
            self._changed.notify_all()
            return self._pop() if self._waiting else None

    def end(self) -> None:
        with self._changed:
            self.has_ended = True
            self._changed.notify_all()

    def _pop(self) -> Arrival:
        arrival = self._waiting.popleft()
        self._bytes -= arrival.packet.size
        return arrival
