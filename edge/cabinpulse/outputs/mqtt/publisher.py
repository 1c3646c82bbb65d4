"""Publishes from the connection's thread, so that the caller never waits for the network.

Whatever is written to a stalled broker's socket arrives once it wakes, however old. So messages
wait in an outbox until the broker has answered a ping, which takes one round trip.
"""

import logging
import math
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import count
from typing import Any

from paho.mqtt.client import Client, MQTTMessage

from cabinpulse.config import MqttConfig
from cabinpulse.messages import Message, is_event, status_message, topic_name
from cabinpulse.outputs.mqtt.connection import (
    NO_ANSWER,
    Connection,
    Link,
    logging_errors,
    plain_topic,
)
from cabinpulse.outputs.mqtt.delivery import DeliveryCheck, describe_refused_subscription
from cabinpulse.outputs.output import Output

log = logging.getLogger(__name__)

Listener = Callable[[bytes, bool], None]
"""Takes a payload, and whether the broker had retained it."""

_STALL_S = 2.0
_CLOSING_S = 2.5
_REPLAY_READINGS = 50  # few enough for a slow link to carry well within _STALL_S
_CURRENT_S = 1.2  # vitals come each second
_TWIN_ANSWER_GAP_S = 2.0  # or two monitors would answer each other for ever
_REJOIN_S = 0.5  # a broker that restarts has lost its subscribers too, and they must be back first


class _Outbox:
    """Keeps the newest events, where paho's queue would keep the oldest. Readings do not keep."""

    def __init__(self, max_events: int, warn: Callable[[str], None]) -> None:
        self._max_events, self._warn = max_events, warn
        self.retained: deque[Message] = deque()
        self.events: deque[tuple[int, Message]] = deque()
        self.readings: deque[tuple[int, Message]] = deque()
        self.dropped = 0
        self.event_at = self._vitals_at = -math.inf
        self._order = count(1)

    def add(self, message: Message) -> None:
        (self.events if message.qos else self.readings).append((next(self._order), message))
        if topic_name(message) == "vitals":
            self._vitals_at = time.monotonic()
        if message.qos:
            self._trim()

    def put_back(self, unconfirmed: list[Message]) -> None:
        self.events.extendleft((0, event) for event in reversed(unconfirmed))
        self._trim()

    def _trim(self) -> None:
        """Each topic has its own allowance, so that changes of warning push out no event."""
        if len(self.events) <= self._max_events:
            return
        for topic, waiting in Counter(message.topic for _, message in self.events).items():
            for _ in range(waiting - self._max_events):
                self.events.remove(next(entry for entry in self.events if entry[1].topic == topic))
                self.dropped += 1
                self._warn(
                    f"is more than {self._max_events} event(s) behind, so the oldest are lost. "
                    "To keep more, raise mqtt.max_queued_events"
                )

    def drop_readings(self, keeps_vitals: bool) -> None:
        """This second's vitals may stay to lead the events, so that their age shows from `t`."""
        vitals = [(-1, message) for _, message in self.readings if topic_name(message) == "vitals"]
        is_current = time.monotonic() - self._vitals_at < _CURRENT_S
        kept = vitals[-1:] if keeps_vitals and is_current else []
        self.dropped += len(self.readings) - len(kept)
        self.readings = deque(kept)

    def take(self, has_room: bool) -> Message | None:
        """In order, except that readings pass what the broker has no room for."""
        if has_room and self.retained:
            return self.retained.popleft()
        if has_room and self.events and not (self.readings and self.readings[0] < self.events[0]):
            self.event_at = time.monotonic()
            return self.events.popleft()[1]
        return self.readings.popleft()[1] if self.readings else None


class Publisher:
    def __init__(
        self,
        config: MqttConfig,
        device: str,
        greetings: Sequence[Message],
        listeners: Mapping[str, Listener] | None = None,
    ) -> None:
        """`greetings` open each connection. `listeners` are by topic, and run on its thread."""
        self._greetings, self._ping_topic = greetings, f"cabinpulse/{device}/ping"
        self._online, self._will = (status_message(device, s) for s in ("online", "offline"))
        self._subscriptions = [*(listeners or {}), self._will.topic]
        self._listeners = {plain_topic(name): f for name, f in (listeners or {}).items()}
        self._changed = threading.Condition()  # guards all that follows
        self._outbox = _Outbox(config.max_queued_events, self._warn)
        self._link: Link | None = None
        self._ping_id: int | None = None
        # When the wait for a ping's answer gets too long. It is long past while the broker is away.
        self._stalls_at = time.monotonic() + _STALL_S
        self._faults: set[str] = set()
        self._warned: set[str] = set()
        self._too_large: set[str] = set()
        self._own_onlines, self._twin_answered_at = 0, -math.inf
        self._has_greeted = self._is_leaving = False
        self._delivery = DeliveryCheck(self._will.topic, self._warn)
        self._connection = Connection(config, self._on_open, self._on_fault, self._will)
        self._connection.start()

    @property
    def dropped(self) -> int:
        """Messages given up since the start. What a broker drops without a word is unknown."""
        return self._outbox.dropped

    def wait_for_first_attempt(self, timeout_s: float) -> None:
        """Lets a file wait for the connection: it could be over before the broker has answered."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._faults or self._is_idle(), timeout_s):
                self._warn_of_outage(NO_ANSWER)

    def wait_for_room(self) -> None:
        """Holds a replay back to the pace of a broker that answers."""
        with self._changed:
            self._wait(self._has_room)

    def send(self, message: Message) -> None:
        if message.retain:
            return  # the status and the discovery follow the connection
        with self._changed:
            self._outbox.add(message)
            self._ping()
            if time.monotonic() > self._stalls_at:
                self._outbox.drop_readings(keeps_vitals=True)  # late, they would pass for current
                if self._link and self._has_greeted:
                    self._warn_of_outage(NO_ANSWER)

    def close(self) -> None:
        deadline = time.monotonic() + _CLOSING_S
        with self._changed:
            if has_left := self._wait(self._is_idle, deadline):
                # A clean disconnection cancels the will, so the same message is sent by hand.
                self._is_leaving = True
                self._outbox.retained.append(self._will)
                has_left = self._round_trip(deadline)
            if has_left and self._link and not self._link.max_qos:
                has_left = self._round_trip(deadline)  # nothing else shows that it arrived
            if (link := self._link) and has_left:
                self._wait(lambda: not self._delivery.awaits_echo(link), deadline)
                self._delivery.note_round_trip(link, is_last=True)
            elif link:
                self._warn_of_outage(NO_ANSWER)
        self._connection.close(cancels_will=has_left)
        with self._changed:
            self._end_link()
            self._stalls_at = -math.inf
            self._outbox.drop_readings(keeps_vitals=False)
            unsent = [topic_name(message) for _, message in self._outbox.events]
            self._outbox.dropped += len(unsent)
            self._outbox.events.clear()
            if events := len(unsent) - unsent.count("warning"):  # whose time is past anyway
                log.warning("%d event(s) never reached the broker.", events)

    def _ping(self) -> None:
        """paho has no public ping. Every broker answers an unsubscription, which does no harm."""
        self._stalls_at = min(self._stalls_at, time.monotonic() + _STALL_S)
        if self._link and self._ping_id is None:
            self._ping_id = self._link.client.unsubscribe(self._ping_topic)[1]

    def _round_trip(self, deadline: float) -> bool:
        self._ping()
        return self._wait(self._is_idle, deadline)

    def _is_idle(self) -> bool:
        link, is_waiting = self._link, self._ping_id is not None or self._outbox.events
        return link is not None and link.is_open and not link.in_flight and not is_waiting

    def _has_room(self) -> bool:
        link, outbox = self._link, self._outbox
        # A broker may answer pings, and yet never confirm an event.
        is_stuck = link and not link.has_room and time.monotonic() > outbox.event_at + _STALL_S
        return len(outbox.readings) < _REPLAY_READINGS and bool(is_stuck or not outbox.events)

    def _wait(self, is_done: Callable[[], bool], deadline: float = math.inf) -> bool:
        """Gives up at once if the broker is away, and as soon as it stalls."""
        while not is_done():
            left_s = min(deadline, self._stalls_at) - time.monotonic()
            if left_s <= 0:
                return False
            self._changed.wait(min(left_s, _STALL_S))
        return True

    def _on_open(self, link: Link) -> None:
        if self._faults and self._outbox.events:
            time.sleep(_REJOIN_S)
        link.on_refusal = self._locked(self._on_refusal)
        link.on_pumped = self._locked(self._on_pumped)
        link.client.on_unsubscribe = self._locked(self._on_pong)
        link.client.on_message = self._locked(self._on_own_message)
        for topic, listener in self._listeners.items():
            link.client.message_callback_add(topic, logging_errors(partial(_pass_on, listener)))
        for topic in self._subscriptions:
            link.subscribe(topic, partial(self._on_subscribed, topic))
        with self._changed:
            self._link, self._has_greeted, self._own_onlines = link, False, 0
            self._ping()
            for shortfall in link.shortfalls():
                self._warn(shortfall)

    def _locked(self, callback: Callable[..., None]) -> Callable[..., None]:
        def locked(*arguments: Any) -> None:
            with self._changed:
                callback(*arguments)

        return logging_errors(locked)

    def _on_pumped(self) -> None:
        if self._link and self._link.has_room and (self._outbox.retained or self._outbox.events):
            self._ping()
        self._changed.notify_all()

    def _on_pong(self, _client: Client, _data: Any, mid: int, *_: Any) -> None:
        if mid != self._ping_id or not (link := self._link):
            return
        if time.monotonic() > self._stalls_at:
            self._outbox.drop_readings(keeps_vitals=bool(self._outbox.events))
        self._ping_id, self._stalls_at = None, math.inf
        self._delivery.note_round_trip(link)
        if not self._has_greeted:  # by now the subscriptions are in place
            self._has_greeted = True
            self._outbox.retained += (m for m in self._greetings if m.topic not in self._too_large)
        while message := self._outbox.take(link.has_room):
            self._own_onlines += message == self._online
            link.publish(message, asks=self._delivery.must_ask(link, message))
        if self._faults and not self._connection.is_unsteady:
            self._faults.clear()
            log.info("Connected to the broker.")

    def _on_refusal(self, message: Message, reason: str) -> None:
        self._outbox.dropped += 1
        self._delivery.note_loss(message.topic, reason)

    def _on_subscribed(self, topic: str, granted: bool) -> None:
        if not granted:
            self._warn(describe_refused_subscription(topic))

    def _on_own_message(self, _client: Client, _data: Any, packet: MQTTMessage) -> None:
        # What was retained is from before this connection, and our own `online` replaces it.
        if self._link and self._has_greeted and not packet.retain:
            self._delivery.end_watch(self._link, packet.topic)
            if packet.topic == self._will.topic and not self._is_leaving:
                self._on_status(bytes(packet.payload))

    def _on_status(self, status: bytes) -> None:
        if status == b"offline":
            # After a quick reboot, the will of the last connection comes later than our `online`.
            self._outbox.retained.append(self._online)
        elif status == b"online" and self._own_onlines:
            self._own_onlines -= 1
        elif status == b"online":
            self._warn(
                f"has another monitor with the same device name, on {self._will.topic}, so their "
                "messages mix. Give each its own `device`, as in --set device=cabin-2"
            )
            if time.monotonic() - self._twin_answered_at > _TWIN_ANSWER_GAP_S:
                self._twin_answered_at = time.monotonic()
                self._outbox.retained.append(self._online)  # so that the newcomer notices us too

    def _on_fault(self, fault: str) -> None:
        with self._changed:
            too_large = self._link and self._link.ended_by
            self._end_link()
            if too_large:
                # No outage: what waits may go on the next link, which must not end the same way.
                self._too_large.add(too_large.topic)
                self._delivery.may_ask &= too_large.qos > 0
                self._ping()
            else:
                self._too_large, self._delivery.may_ask, self._stalls_at = set(), True, -math.inf
                self._warn_of_outage(fault)
            self._changed.notify_all()

    def _end_link(self) -> None:
        in_flight = list(self._link.in_flight.values()) if self._link else []
        self._outbox.put_back([m for m in in_flight if m.qos and not m.retain])
        self._outbox.retained.clear()
        self._link = self._ping_id = None
        self._delivery.note_link_ended()

    def _warn(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            log.warning("The broker at %s %s.", self._connection.broker.name, text)

    def _warn_of_outage(self, fault: str) -> None:
        """Each fault once, until the next recovery."""
        if fault not in self._faults:
            self._faults.add(fault)
            name = self._connection.broker.name
            log.warning("The broker at %s %s. Retrying in the background.", name, fault)


class BrokerOutput(Output[Message]):
    def __init__(self, publisher: Publisher) -> None:
        super().__init__("the broker")
        self._publisher, self.closing_s = publisher, _CLOSING_S + _STALL_S

    @property
    def dropped(self) -> int:
        return super().dropped + self._publisher.dropped

    def send(self, message: Message) -> None:
        self._put(message, is_event(message))

    def _write(self, item: Message) -> None:
        if self._may_wait():
            self._publisher.wait_for_room()
        self._publisher.send(item)

    def _close(self) -> None:
        self._publisher.close()


def _pass_on(listener: Listener, _client: Client, _data: Any, packet: MQTTMessage) -> None:
    listener(bytes(packet.payload), bool(packet.retain))
