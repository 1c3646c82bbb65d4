"""Publishes the vehicle's speed from CAN, in km/h. Needs python-can, cantools and paho-mqtt.

MQTT_USERNAME=... MQTT_PASSWORD=... python can_speed.py speed.dbc VehicleSpeed socketcan can0

A false 0 km/h would silence the sleep alarms, while no speed counts as driving. So whatever is in
doubt is left out, and a speed is sent once, as it comes. Nothing is sent on the bus.
"""

import argparse
import math
import os
import sys
import time
from typing import NoReturn

import can
from cantools.database import Database, DecodeError, Message, Signal, load_file
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

EVERY_S = 0.2
KMH_PER_UNIT = {"km/h": 1, "kph": 1, "kmh": 1, "kmph": 1, "m/s": 3.6, "mph": 1.609344}


def refuse(text: str) -> NoReturn:
    print(" ".join(text.split()), file=sys.stderr)
    sys.exit(2)


def find_signal(path: str, name: str) -> tuple[Message, Signal, float]:
    """Also the km/h in one of its units."""
    try:
        database = load_file(path, "dbc", strict=False)
    except Exception as error:  # the parser has many of its own
        refuse(f"Cannot read {path} ({str(error)[:100]}). Give the vehicle's DBC file.")
    assert isinstance(database, Database)
    signals = {f"{m.name}.{s.name}": (m, s) for m in database.messages for s in m.signals}
    found = [full for full, (_, signal) in signals.items() if name in (full, signal.name)]
    if len(found) != 1:
        likely = ", ".join((found or [n for n in signals if "speed" in n.lower()])[:8])
        refuse(f"{path} has {len(found)} signals named {name}. Give one such as: {likely or '-'}")
    message, signal = signals[found[0]]
    if not (factor := KMH_PER_UNIT.get((signal.unit or "").strip().lower())):
        refuse(f"The unit of {name} is {signal.unit!r}. Give a signal in km/h, m/s or mph.")
    return message, signal, factor


def speed_in(frame: can.Message, message: Message, signal: Signal) -> float | None:
    identity = frame.arbitration_id, frame.is_extended_id
    if identity != (message.frame_id, message.is_extended_frame):
        return None
    if frame.is_error_frame or frame.is_remote_frame:
        return None
    try:
        raw = message.decode_simple(bytes(frame.data), False, scaling=False).get(signal.name)
    except DecodeError:  # too short, or of an unknown multiplexer value
        return None
    # A value that the DBC names is a code, and all ones is "not available" by custom.
    if not isinstance(raw, int | float) or raw in (*(signal.choices or ()), 2**signal.length - 1):
        return None
    speed = round(raw * signal.scale + signal.offset, 6)
    return speed if max(signal.minimum or 0, 0) <= speed <= (signal.maximum or 1000) else None


def connect(host: str, port: int) -> Client:
    """In the background, and again after each loss."""
    client = Client(CallbackAPIVersion.VERSION2)
    client.username_pw_set(os.environ.get("MQTT_USERNAME"), os.environ.get("MQTT_PASSWORD"))
    client.on_connect = lambda _c, _d, _f, reason, _p: print(f"Broker: {reason}", flush=True)
    client.on_connect_fail = lambda *_: print("Broker: no answer. Trying again.", flush=True)
    client.reconnect_delay_set(1, 8)
    client.connect_async(host, port, keepalive=5)  # short, so that no old speeds pile up
    client.loop_start()
    return client


def main() -> None:
    parser = argparse.ArgumentParser(description="Publishes the vehicle's speed from CAN.")
    for name in "dbc", "signal", "interface", "channel":
        parser.add_argument(name)
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, default=1883)
    parser.add_argument("--topic", default="vehicle/speed")
    options = parser.parse_args()
    message, signal, kmh_per_unit = find_signal(options.dbc, options.signal)
    try:
        with can.Bus(options.channel, options.interface) as bus:
            client, sent_at = connect(options.host, options.port), -math.inf
            for frame in bus:
                speed = speed_in(frame, message, signal)
                if speed is not None and time.monotonic() - sent_at >= EVERY_S:
                    sent_at = time.monotonic()
                    # At QoS 0 it is dropped while the broker is away, and not sent late.
                    client.publish(options.topic, f"{speed * kmh_per_unit:.2f}", 0, retain=False)
    except (can.CanError, OSError, ValueError) as error:
        refuse(f"Cannot pass on the speed ({error}). Check the bus and the options.")
    except KeyboardInterrupt:
        pass


if __name__ == "__main__":
    main()
