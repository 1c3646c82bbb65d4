"""Prints the driver's pulse and alarms. Needs only paho-mqtt.

MQTT_USERNAME=hmi MQTT_PASSWORD=... python subscribe.py [HOST [PORT]]
"""

import json
import os
import sys
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion


def on_connect(client: Client, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
    if reason.is_failure:
        sys.exit(f"The broker refused the connection: {reason}")
    client.subscribe("cabinpulse/+/+", qos=1)  # here, so that a reconnection subscribes again


def on_message(_client: Client, _data: Any, message: MQTTMessage) -> None:
    _, device, topic = message.topic.split("/")
    if topic == "status":
        print(device, "is", message.payload.decode(), flush=True)
        return
    data = json.loads(message.payload)
    if topic == "vitals":
        # A null comes with its reason. Show that, never the last number.
        pulse = f"no pulse: {data['state']}" if data["pr_bpm"] is None else f"{data['pr_bpm']} bpm"
        print(device, pulse, flush=True)
    elif topic == "event" and data["kind"] != "blink":
        print(device, data["kind"], "at", data["time"], flush=True)  # an event can arrive late


client = Client(CallbackAPIVersion.VERSION2)
client.username_pw_set(os.environ.get("MQTT_USERNAME"), os.environ.get("MQTT_PASSWORD"))
client.on_connect, client.on_message = on_connect, on_message
host = sys.argv[1] if len(sys.argv) > 1 else "127.0.0.1"
client.connect(host, int(sys.argv[2]) if len(sys.argv) > 2 else 1883)
client.loop_forever()
