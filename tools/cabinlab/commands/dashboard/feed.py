"""The broker's recent messages, and the local view, for any number of open pages."""

import asyncio
import json
import logging
import threading
import time
from collections import deque
from collections.abc import AsyncGenerator
from contextlib import suppress
from itertools import takewhile
from typing import Any, NamedTuple

import msgspec

from cabinpulse.messages import Message
from cabinpulse.payloads import PAYLOADS

log = logging.getLogger(__name__)

MAX_MONITORS = 64
_MAX_NAME_CHARS = 200
_KEPT_MESSAGES = 2400  # of each monitor: over five minutes, as the page shows
_KEPT_WAVES = 12  # the page shows 8 s of them
_KEPT_EVENTS = 1000
_NAMES = ("status", *PAYLOADS)
_POLL_S, _HEARTBEAT_S = 0.03, 1.0


class _Entry(NamedTuple):
    number: int
    arrived_at: float
    device: str
    name: str
    payload: msgspec.Raw

    def as_sent(self, now: float) -> dict[str, Any]:
        age_s = round(now - self.arrived_at, 3)
        return {"device": self.device, "name": self.name, "payload": self.payload, "age_s": age_s}


class _History(NamedTuple):
    """Kept apart, so that waves take no other message's place, and events outlast readings."""

    messages: deque[_Entry]
    waves: deque[_Entry]
    events: deque[_Entry]


class Feed:
    """The subscriber's and the monitor's threads write, and the server's reads."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._history: dict[str, _History] = {}  # by monitor, the longest silent first
        self._count = 0
        self._broker_fault: str | None = "has not answered yet"
        self._view: dict[str, Any] | None = None
        self.readers = 0
        self.replay = threading.Event()  # set by a page that asks for one

    def add(self, message: Message) -> None:
        _, device, name = message.topic.split("/")
        # Any other retained message is an old reading, which would pass for a current one.
        if name not in _NAMES or (message.retain and name != "status"):
            return
        if not 0 < len(device) <= _MAX_NAME_CHARS:
            return
        with suppress(ValueError, RecursionError):
            self.note(device, name, message.payload)

    def note(self, device: str, name: str, payload: Any = None) -> None:
        """Also takes what only a local source can tell: `ended`, and `begun`, which starts anew."""
        text = msgspec.Raw(json.dumps(payload, allow_nan=False))
        is_event = name == "event" and isinstance(payload, dict) and payload.get("kind") != "blink"
        with self._lock:
            history = self._history.pop(device, None)
            if history is None or name == "begun":
                sizes = _KEPT_MESSAGES, _KEPT_WAVES, _KEPT_EVENTS
                history = _History(*(deque(maxlen=size) for size in sizes))
            self._count += 1
            kept = history.waves if name == "wave" else history.messages
            (history.events if is_event else kept).append(
                _Entry(self._count, time.monotonic(), device, name, text)
            )
            self._history[device] = history
            if len(self._history) > MAX_MONITORS:
                del self._history[next(iter(self._history))]

    def note_broker(self, fault: str | None) -> None:
        if fault and fault != self._broker_fault:
            log.warning("The broker %s. Retrying in the background.", fault)
        self._broker_fault = fault

    def show(self, view: dict[str, Any]) -> None:
        self._view = view

    async def updates(self) -> AsyncGenerator[bytes, None]:
        """JSON for one page: all that is kept, then each change. A slow page skips views."""
        sent, sent_view, due_at = 0, None, 0.0
        self.readers += 1
        try:
            while True:
                with self._lock:
                    entries, devices, sent = self._since(sent), list(self._history), self._count
                now, view = time.monotonic(), self._view
                if entries or view is not sent_view or now >= due_at:
                    update = {
                        "devices": devices,
                        "messages": [entry.as_sent(now) for entry in entries],
                        "view": None if view is sent_view else view,
                        "broker_fault": self._broker_fault,
                    }
                    sent_view, due_at = view, now + _HEARTBEAT_S
                    yield msgspec.json.encode(update, enc_hook=float)  # for numpy's numbers
                await asyncio.sleep(_POLL_S)
        finally:
            self.readers -= 1

    def _since(self, number: int) -> list[_Entry]:
        return sorted(
            entry
            for history in self._history.values()
            for kept in history
            for entry in takewhile(lambda e: e.number > number, reversed(kept))
        )
