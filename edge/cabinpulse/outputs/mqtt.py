"""Publishes over MQTT from paho's own thread, so that the loop never waits for the network."""

import logging
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from cabinpulse.broker_url import BrokerAddress
from cabinpulse.config import MqttConfig
from cabinpulse.messages import Message, status_message, to_json, topic_name

log = logging.getLogger(__name__)

# paho queues without limit on a stalled link. A file played at full speed can run this far ahead.
_MAX_UNSENT = 10_000
_MAX_RETRY_S = 5
_FAREWELL_S = 3.0

Listener = Callable[[bytes, bool], None]
"""Takes a payload, and whether the broker had retained it."""


class MqttOutput:
    def __init__(
        self,
        address: BrokerAddress,
        config: MqttConfig,
        device: str,
        listeners: Mapping[str, Listener] | None = None,
    ) -> None:
        """`listeners` are by topic, and are called on paho's thread."""
        self._address, self._device, self._listeners = address, device, listeners or {}
        self._events: deque[Message] = deque(maxlen=config.max_queued_events)
        self._online = False
        self._closing = False
        self._complaint: str | None = None
        self._tried = threading.Event()
        # Each count has one writer, so neither needs a lock.
        self._handed = self._settled = 0

        self._client = client = Client(CallbackAPIVersion.VERSION2)
        will = status_message(device, "offline")
        client.will_set(will.topic, will.payload, will.qos, will.retain)
        if address.tls:
            client.tls_set()
        client.on_connect = self._on_connect
        client.on_connect_fail = self._on_connect_fail
        client.on_disconnect = self._on_disconnect
        client.on_publish = self._on_publish
        client.on_message = self._on_message
        client.reconnect_delay_set(1, _MAX_RETRY_S)
        client.connect_async(address.host, address.port, config.keepalive_s)
        client.loop_start()

    def wait_for_first_attempt(self, timeout_s: float) -> None:
        """Lets a file wait for the link: it could be over before the broker has answered."""
        if not self._tried.wait(timeout_s):
            self._complain("does not answer")

    def send(self, message: Message) -> None:
        if topic_name(message) == "status":
            return  # it follows the link: see _on_connect and close
        if message.qos:
            self._events.append(message)
        # Readings are dropped while the link is down: late, they would pass for current.
        if self._online and self._handed - self._settled < _MAX_UNSENT:
            self._release_events()
            if not message.qos:
                self._publish(message)

    def close(self) -> None:
        self._closing = True
        if self._online:
            self._release_events()
            # A clean disconnection cancels the will, so the same message is sent by hand.
            farewell = self._publish(status_message(self._device, "offline"))
            self._wait_while_progressing(farewell.is_published)
        if self._events:
            log.warning("%d event(s) never reached the broker.", len(self._events))
        self._client.disconnect()
        # loop_stop joins with no time limit, and the thread may be stuck in connect().
        stopper = threading.Thread(target=self._client.loop_stop, daemon=True)
        stopper.start()
        stopper.join(timeout=0.5)

    def _wait_while_progressing(self, is_done: Callable[[], bool]) -> None:
        settled, deadline = self._settled, time.monotonic() + _FAREWELL_S
        try:
            while self._online and not is_done() and time.monotonic() < deadline:
                time.sleep(0.01)
                if self._settled != settled:
                    settled, deadline = self._settled, time.monotonic() + _FAREWELL_S
        except RuntimeError:  # paho's word for a link that went down; the will then says offline
            pass

    def _release_events(self) -> None:
        while self._events:
            self._publish(self._events.popleft())

    def _publish(self, message: Message) -> Any:
        self._handed += 1
        text = message.payload if isinstance(message.payload, str) else to_json(message.payload)
        return self._client.publish(message.topic, text, message.qos, message.retain)

    def _on_connect(
        self, client: Client, _data: Any, _flags: Any, reason: ReasonCode, _: Any
    ) -> None:
        if reason.is_failure:
            self._complain(f"refused the connection ({reason})")
        elif not self._closing:
            for topic in self._listeners:
                client.subscribe(topic)
            online = status_message(self._device, "online")
            client.publish(online.topic, online.payload, online.qos, online.retain)
            self._settled = self._handed - 1  # paho has dropped the old link's unsent readings
            if self._complaint:
                log.info("Connected to the broker.")
            self._online, self._complaint = True, None
        self._tried.set()

    def _on_connect_fail(self, *_: Any) -> None:
        # paho passes no cause, but calls this while it handles the exception.
        error = sys.exc_info()[1]
        self._complain(f"cannot be reached ({getattr(error, 'strerror', None) or error})")
        self._tried.set()

    def _on_disconnect(self, *_: Any) -> None:
        self._online = False
        self._complain("dropped the connection")
        self._tried.set()

    def _on_message(self, _client: Client, _data: Any, packet: MQTTMessage) -> None:
        if listener := self._listeners.get(packet.topic):
            listener(bytes(packet.payload), bool(packet.retain))

    def _on_publish(self, *_: Any) -> None:
        self._settled += 1

    def _complain(self, fault: str) -> None:
        """Once for each outage, not for each retry."""
        if self._complaint is None and not self._closing:
            self._complaint = fault
            host, port = self._address.host, self._address.port
            log.warning("The broker at %s:%d %s. Retrying in the background.", host, port, fault)
