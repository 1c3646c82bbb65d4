"""The bounded queue and the thread that stand between the loop and each output."""

import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from itertools import count
from typing import Generic, NamedTuple, TypeVar

from cabinpulse.core.observation import Observation
from cabinpulse.messages import Message

_MAX_WAIT_S = 15.0  # for a reading; several times the longest pause of an SD card
_MAX_READINGS = _MAX_EVENTS = 10_000
_MAX_LEAD = 1000  # of a file at full speed over its slowest output
_POLL_S = 0.1

_Item = TypeVar("_Item")


class _Place(NamedTuple):
    order: int
    queued_at: float


class Output(ABC, Generic[_Item]):
    """On the loop's thread, a subclass only computes: it makes whole items and `_put`s them.

    `_open`, `_write` and `_close` run on the output's own thread, and may block or raise.
    """

    tick_s: float | None = None  # after so long with nothing to write, `_tick` runs there too

    def __init__(self, name: str) -> None:
        self.name = name
        self.closing_s = 2.0  # how long the end of a run waits for it, if it is blocked
        self.failure: Exception | None = None
        self.overflowed = 0  # items that gave way, because the output did not take them in time
        self._unwritten = 0  # those that were put, and are neither written nor have given way
        self._readings: deque[tuple[_Place, _Item]] = deque()
        self._events: deque[tuple[_Place, _Item]] = deque()
        self._order, self._is_finished = count(), False
        self._changed = threading.Condition()
        self._may_wait: Callable[[], bool] = lambda: False
        # A daemon, since a write that never returns must not keep the process alive.
        self._thread = threading.Thread(target=self._serve, name=name, daemon=True)

    def note_frame(self, t: float) -> None:
        """A frame has just arrived."""

    def record(self, observation: Observation) -> None:
        """A frame has been measured."""

    def send(self, message: Message) -> None:
        """A message is published."""

    @property
    def dropped(self) -> int:
        return self.overflowed + (self._unwritten if self.failure else 0)

    @property
    def backlog(self) -> int:
        return 0 if self.failure else self._unwritten

    def start(self, may_wait: Callable[[], bool]) -> None:
        """While `may_wait` holds, a full queue holds up the caller, and nothing is dropped."""
        self._may_wait = may_wait
        self._thread.start()

    def finish(self) -> None:
        """Nothing more will be put. The thread writes what is left, and closes the output."""
        with self._changed:
            self._is_finished = True
            self._changed.notify_all()

    def join(self, timeout_s: float) -> bool:
        self._thread.join(timeout_s)
        return not self._thread.is_alive()

    def _put(self, item: _Item, is_event: bool = False) -> None:
        with self._changed:
            while self.backlog >= _MAX_LEAD and self._may_wait():
                self._changed.wait(_POLL_S)
            self._unwritten += 1
            if self.failure:
                return
            place = _Place(next(self._order), time.monotonic())
            (self._events if is_event else self._readings).append((place, item))
            if not self._may_wait():
                self._drop_oldest(place.queued_at - _MAX_WAIT_S)
            self._changed.notify_all()

    def _drop_oldest(self, stale_at: float) -> None:
        """Readings give way by age. An event gives way only to thousands of newer events."""
        readings, events = self._readings, self._events
        before = len(readings) + len(events)
        while readings and (len(readings) > _MAX_READINGS or readings[0][0].queued_at < stale_at):
            readings.popleft()
        while len(events) > _MAX_EVENTS:
            events.popleft()
        lost = before - len(readings) - len(events)
        self.overflowed, self._unwritten = self.overflowed + lost, self._unwritten - lost

    def _serve(self) -> None:
        try:
            self._open()
            try:
                while self._write_next():
                    pass
            finally:
                self._close()
        except Exception as error:
            with self._changed:
                self.failure = error
                self._readings.clear()
                self._events.clear()
                self._changed.notify_all()

    def _write_next(self) -> bool:
        with self._changed:
            is_due = self._changed.wait_for(
                lambda: bool(self._readings or self._events or self._is_finished), self.tick_s
            )
            queues = [queue for queue in (self._readings, self._events) if queue]
            first = min(queues, key=lambda queue: queue[0][0]).popleft() if queues else None
        if first is None:
            if not is_due:
                self._tick()
            return not is_due
        self._write(first[1])
        with self._changed:
            self._unwritten -= 1
            if not self._unwritten:
                self._changed.notify_all()
        return True

    def _open(self) -> None:
        pass

    @abstractmethod
    def _write(self, item: _Item) -> None: ...

    def _tick(self) -> None:
        pass

    def _close(self) -> None:
        pass
