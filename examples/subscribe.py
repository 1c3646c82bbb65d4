"""A whole display in a terminal, from `warning` and `status`. Needs only paho-mqtt.

MQTT_USERNAME=hmi MQTT_PASSWORD=... python subscribe.py [HOST [PORT [DEVICE]]]
"""

import json
import os
import sys
from queue import Empty, SimpleQueue
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

host, port, device = (sys.argv[1:] + ["127.0.0.1", "1883", "driver"][len(sys.argv) - 1 :])[:3]
lines: SimpleQueue[str] = SimpleQueue()


def describe(warning: dict[str, Any]) -> str:
    parts = [
        warning["cause"] and f"{warning['urgency'].upper()}: {warning['cause']}",
        "watching" if warning["available"] else f"not watching: {warning['unavailable_reason']}",
        warning["sound"] and f"sound the {warning['sound']}",
        warning["muted"] and "muted",
    ]
    return ", ".join(filter(None, parts))


def on_connect(client: Client, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
    if reason.is_failure:
        lines.put(f"not watching: the broker refused the connection ({reason})")
    # Here, so that a reconnection subscribes again.
    client.subscribe([(f"cabinpulse/{device}/{topic}", 1) for topic in ("warning", "status")])


def on_message(_client: Client, _data: Any, message: MQTTMessage) -> None:
    if message.topic.endswith("/status"):
        if message.payload == b"offline":
            lines.put("not watching: offline")
    elif not message.retain:  # the monitor retains no warning, so that would be an old copy
        lines.put(describe(json.loads(message.payload)))


client = Client(CallbackAPIVersion.VERSION2)
client.username_pw_set(os.environ.get("MQTT_USERNAME"), os.environ.get("MQTT_PASSWORD"))
client.on_connect, client.on_message = on_connect, on_message
# To be back within the half second for which the monitor holds what waited out an outage.
client.reconnect_delay_set(0.1, 0.1)  # type: ignore[arg-type]
client.connect_async(host, int(port))
client.loop_start()
shown = ""
while True:
    try:
        line = lines.get(timeout=3)  # a warning comes each second, so silence is a fault
    except Empty:
        line = shown if shown.endswith("offline") else "not watching: no data"
    if line != shown:
        print(shown := line, flush=True)
