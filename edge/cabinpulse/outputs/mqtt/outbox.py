"""Messages that wait for the broker. Events keep; readings do not."""

from collections import deque
from heapq import merge
from itertools import count

from cabinpulse.messages import Message

_MAX_READINGS = 10_000  # a file played at full speed can run this far ahead of the network


class Outbox:
    """When full, it lets the oldest go."""

    def __init__(self, max_events: int) -> None:
        self._events: deque[tuple[int, Message]] = deque(maxlen=max_events)
        self._readings: deque[tuple[int, Message]] = deque(maxlen=_MAX_READINGS)
        self._order = count()

    @property
    def events(self) -> int:
        return len(self._events)

    def add(self, message: Message) -> None:
        (self._events if message.qos else self._readings).append((next(self._order), message))

    def drop_readings(self) -> None:
        self._readings.clear()

    def take(self) -> list[Message]:
        messages = [message for _, message in merge(self._events, self._readings)]
        self._events.clear()
        self._readings.clear()
        return messages
