"""A plain MQTT subscriber to the monitors on a broker."""

import json
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage

from cabinpulse.config import MqttConfig
from cabinpulse.messages import Message
from cabinpulse.outputs.mqtt.connection import Connection, Link, logging_errors
from cabinpulse.outputs.mqtt.delivery import describe_refused_subscription

_TOPICS = "cabinpulse/+/+"
_MAX_PAYLOAD_BYTES = 4096  # ten times a monitor's longest
_SUBSCRIBE_S = 5.0


@contextmanager
def subscription(
    config: MqttConfig,
    receive: Callable[[Message], None],
    on_change: Callable[[str | None], None] = lambda _fault: None,
) -> Iterator[None]:
    """Enter once the broker has confirmed or failed; it is retried for ever.

    Both functions are called on the client's thread. `on_change` gets None when all is well.
    """
    settled = threading.Event()

    def report(fault: str | None) -> None:
        on_change(fault)
        settled.set()

    def on_open(link: Link) -> None:
        link.client.on_message = logging_errors(on_message)
        refusal = describe_refused_subscription(_TOPICS)
        link.subscribe(_TOPICS, lambda granted: report(None if granted else refusal), qos=1)

    def on_message(_client: Client, _data: Any, packet: MQTTMessage) -> None:
        if len(packet.payload) <= _MAX_PAYLOAD_BYTES:
            payload: Any = packet.payload.decode(errors="replace")
            with suppress(ValueError, RecursionError):
                payload = json.loads(payload)
            receive(Message(packet.topic, payload, packet.qos, bool(packet.retain)))

    with closing(Connection(config, on_open, report, visitor="dashboard")) as connection:
        connection.start()
        settled.wait(_SUBSCRIBE_S)
        yield
