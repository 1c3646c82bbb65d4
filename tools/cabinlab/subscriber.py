"""A plain MQTT subscriber to the monitors on a broker."""

import json
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from cabinpulse.errors import RunError
from cabinpulse.messages import Message

_SUBSCRIBE_S = 10.0


@contextmanager
def subscription(host: str, port: int, receive: Callable[[Message], None]) -> Iterator[None]:
    """Enter once the broker has confirmed. `receive` is called on the client's thread."""

    def on_message(_client: Client, _data: Any, packet: MQTTMessage) -> None:
        payload: Any = packet.payload.decode(errors="replace")
        with suppress(ValueError):
            payload = json.loads(payload)
        receive(Message(packet.topic, payload, packet.qos, bool(packet.retain)))

    confirmed = threading.Event()
    client = Client(CallbackAPIVersion.VERSION2)
    client.on_connect = lambda *_: client.subscribe("cabinpulse/#", qos=1) and None
    client.on_subscribe = lambda *_: confirmed.set()
    client.on_message = on_message
    client.connect(host, port)
    client.loop_start()
    try:
        if not confirmed.wait(_SUBSCRIBE_S):
            raise RunError(f"The broker at {host}:{port} did not confirm a subscription.")
        yield
    finally:
        client.disconnect()
        client.loop_stop()
