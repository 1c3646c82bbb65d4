"""Publishes from paho's own thread, so that the loop never waits for the network.

Whatever is written to a stalled broker's socket arrives once it wakes, however old. So messages
wait in a bounded outbox until the broker has answered a probe, which takes one round trip.
"""

import logging
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo

from cabinpulse.config import MqttConfig
from cabinpulse.messages import Message, status_message, to_json
from cabinpulse.outputs.mqtt.connection import NO_ANSWER, BrokerConnection
from cabinpulse.outputs.mqtt.outbox import Outbox

log = logging.getLogger(__name__)

_STALL_S = 2.0

Listener = Callable[[bytes, bool], None]
"""Takes a payload, and whether the broker had retained it."""


class MqttOutput:
    def __init__(
        self,
        config: MqttConfig,
        device: str,
        greetings: Sequence[Message],
        listeners: Mapping[str, Listener] | None = None,
    ) -> None:
        """`greetings` open each connection. `listeners` are by topic, and run on paho's thread."""
        self._greetings, self._will = greetings, status_message(device, "offline")
        self._listeners = {**(listeners or {}), self._will.topic: self._correct_status}
        self._probe_topic = f"cabinpulse/{device}/probe"
        self._lock = threading.Lock()
        self._outbox = Outbox(config.max_queued_events)
        self._online = self._probing = self._closing = False
        self._progress_at = 0.0
        self._complaints: set[str] = set()

        self._connection = BrokerConnection(config, self._on_change)
        self._client = client = self._connection.client
        client.will_set(self._will.topic, self._will.payload, self._will.qos, self._will.retain)
        client.on_unsubscribe = self._on_probe_answered
        client.on_publish = self._note_progress
        client.on_message = self._on_message
        self._connection.start()

    def wait_for_first_attempt(self, timeout_s: float) -> None:
        """Lets a file wait for the connection: it could be over before the broker has answered."""
        if not self._connection.tried.wait(timeout_s):
            self._complain(NO_ANSWER)

    def send(self, message: Message) -> None:
        if message.retain:
            return  # those follow the connection: see _on_change and close
        with self._lock:
            stalled = self._is_stalled()
            # Readings are dropped while the broker is away: late, they would pass for current.
            if message.qos or (self._online and not stalled):
                self._outbox.add(message)
            if self._online and not self._probing:
                self._probe()
        if stalled:
            self._complain(NO_ANSWER)

    def close(self) -> None:
        self._closing = True
        self._wait_while_progressing(lambda: not self._probing)
        if self._online:
            # A clean disconnection cancels the will, so the same message is sent by hand.
            farewell = self._publish(self._will)
            self._note_progress()
            with suppress(RuntimeError):  # the connection went down; the will then says offline
                self._wait_while_progressing(farewell.is_published)
        if self._outbox.events:
            log.warning("%d event(s) never reached the broker.", self._outbox.events)
        self._connection.close()

    def _wait_while_progressing(self, is_done: Callable[[], bool]) -> None:
        while self._online and not is_done() and time.monotonic() - self._progress_at < _STALL_S:
            time.sleep(0.01)

    def _probe(self) -> None:
        """Every broker answers an unsubscription, and it changes nothing."""
        self._probing, self._progress_at = True, time.monotonic()
        self._client.unsubscribe(self._probe_topic)

    def _is_stalled(self) -> bool:
        return self._probing and time.monotonic() - self._progress_at > _STALL_S

    def _on_probe_answered(self, *_: Any) -> None:
        with self._lock:
            if self._is_stalled():
                self._outbox.drop_readings()
            self._note_progress()
            for message in self._outbox.take():
                self._publish(message)
            self._probing = False
        self._note_recovery()

    def _publish(self, message: Message) -> MQTTMessageInfo:
        text = message.payload if isinstance(message.payload, str) else to_json(message.payload)
        return self._client.publish(message.topic, text, message.qos, message.retain)

    def _on_change(self, fault: str | None) -> None:
        if fault is None and not self._closing:
            for message in self._greetings:
                self._publish(message)
            for topic in self._listeners:
                self._client.subscribe(topic)
        with self._lock:
            self._online, self._probing = fault is None, False
            self._outbox.drop_readings()
            if self._online:
                self._probe()
        if fault:
            self._complain(fault)

    def _correct_status(self, payload: bytes, _retained: bool) -> None:
        """After a quick reboot, the will of the last connection comes later than our `online`."""
        if payload == b"offline" and not self._closing:
            self._publish(self._greetings[0])

    def _on_message(self, _client: Client, _data: Any, packet: MQTTMessage) -> None:
        if listener := self._listeners.get(packet.topic):
            listener(bytes(packet.payload), bool(packet.retain))

    def _note_progress(self, *_: Any) -> None:
        self._progress_at = time.monotonic()

    def _note_recovery(self) -> None:
        if self._complaints:
            self._complaints = set()
            log.info("Connected to the broker.")

    def _complain(self, fault: str) -> None:
        """Each fault once in an outage, not at each retry."""
        if fault not in self._complaints and not self._closing:
            self._complaints.add(fault)
            log.warning(
                "The broker at %s %s. Retrying in the background.", self._connection.name, fault
            )
