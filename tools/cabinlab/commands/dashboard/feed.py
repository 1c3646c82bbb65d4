"""The broker's recent messages, and the local view, for any number of open pages."""

import json
import logging
import threading
import time
from collections import deque
from collections.abc import Iterator
from itertools import takewhile
from typing import Any, NamedTuple

from cabinpulse.messages import Message, to_json

log = logging.getLogger(__name__)

MAX_MONITORS = 64
_MAX_NAME_CHARS = 200
_KEPT_MESSAGES = 2000  # of each monitor: over five minutes, as the page shows
_KEPT_WAVES = 12  # the page shows 8 s of them
_NAMES = ("status", "vitals", "beat", "fatigue", "attention", "event", "health", "wave")
_HEARTBEAT_S = 1.0


class _Entry(NamedTuple):
    number: int
    arrived_at: float
    fields: dict[str, Any]


class _History(NamedTuple):
    """Waves are kept apart, so that they take no other message's place."""

    messages: deque[_Entry]
    waves: deque[_Entry]


class Feed:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._history: dict[str, _History] = {}  # by monitor, the longest silent first
        self._count = 0
        self._broker_fault: str | None = "has not answered yet"
        self._view: dict[str, Any] | None = None
        self.readers = 0

    def add(self, message: Message) -> None:
        _, device, name = message.topic.split("/")
        # Any other retained message is an old reading, which would pass for a current one.
        if name not in _NAMES or (message.retain and name != "status"):
            return
        fields = {"device": device, "name": name, "payload": message.payload}
        try:
            to_json(fields)
        except ValueError:
            return
        with self._changed:
            history = self._history.pop(device, None) or _History(
                deque(maxlen=_KEPT_MESSAGES), deque(maxlen=_KEPT_WAVES)
            )
            if 0 < len(device) <= _MAX_NAME_CHARS:
                self._count += 1
                kept = history.waves if name == "wave" else history.messages
                kept.append(_Entry(self._count, time.monotonic(), fields))
                self._history[device] = history
            if len(self._history) > MAX_MONITORS:
                del self._history[next(iter(self._history))]
            self._changed.notify_all()

    def note_broker(self, fault: str | None) -> None:
        if fault and fault != self._broker_fault:
            log.warning("The broker %s. Retrying in the background.", fault)
        self._broker_fault = fault

    def show(self, view: dict[str, Any]) -> None:
        with self._changed:
            self._view = view
            self._changed.notify_all()

    def updates(self) -> Iterator[str]:
        """JSON for one page: all that is kept, then each change. A slow page skips views."""
        sent, sent_view = 0, None
        with self._changed:
            self.readers += 1
        try:
            while True:
                with self._changed:
                    if sent == self._count and sent_view is self._view:
                        self._changed.wait(_HEARTBEAT_S)
                    entries = self._since(sent)
                    view = None if self._view is sent_view else self._view
                    sent, sent_view, devices = self._count, self._view, list(self._history)
                now = time.monotonic()
                messages = [e.fields | {"age_s": round(now - e.arrived_at, 3)} for e in entries]
                update = {"devices": devices, "messages": messages, "view": view}
                yield json.dumps(update | {"broker_fault": self._broker_fault})
        finally:
            with self._changed:
                self.readers -= 1

    def _since(self, number: int) -> list[_Entry]:
        return sorted(
            entry
            for history in self._history.values()
            for kept in history
            for entry in takewhile(lambda e: e.number > number, reversed(kept))
        )
