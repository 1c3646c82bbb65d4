"""Collects what any part of the monitor warns of, from any thread."""

import logging
from collections import deque

from cabinpulse.core.passwords import without_passwords

_MAX_WAITING, _MAX_CHARS = 100, 500


class Faults(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.INFO)
        self._waiting: deque[tuple[str, bool]] = deque(maxlen=_MAX_WAITING)
        self._faulty: set[str] = set()

    def __enter__(self) -> "Faults":
        logging.getLogger("cabinpulse").addHandler(self)
        return self

    def __exit__(self, *_: object) -> None:
        logging.getLogger("cabinpulse").removeHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        """A part that has warned tells of its recovery at the level below."""
        if record.levelno >= logging.WARNING:
            self._faulty.add(record.name)
            self.add(record.getMessage())
        elif record.name in self._faulty:
            self._faulty.remove(record.name)
            self.add(record.getMessage(), is_over=True)

    def add(self, text: str, is_over: bool = False) -> None:
        self._waiting.append((without_passwords(text)[:_MAX_CHARS], is_over))

    def take(self) -> list[tuple[str, bool]]:
        return [self._waiting.popleft() for _ in range(len(self._waiting))]
