"""One retained message that makes the monitor a device in Home Assistant."""

import re
import zlib

from msgspec import Struct, to_builtins

from cabinpulse.config import Config
from cabinpulse.messages import Message, status_message

_EXPIRY_S = 5  # a stalled monitor must not go on showing its last value
# Topic, field, name and unit.
_SENSORS = (
    ("vitals", "pr_bpm", "Pulse rate", "bpm"),
    ("vitals", "state", "Pulse state", None),
    ("vitals", "rmssd_ms", "HRV RMSSD", "ms"),
    ("vitals", "sdnn_ms", "HRV SDNN", "ms"),
    ("vitals", "breaths_per_min", "Breathing rate", "breaths/min"),
    ("fatigue", "level", "Fatigue level", None),
    ("fatigue", "score", "Fatigue score", "%"),
    ("fatigue", "perclos_percent", "PERCLOS", "%"),
    ("warning", "urgency", "Warning", None),
    ("warning", "cause", "Warning cause", None),
)


class Sensor(Struct, omit_defaults=True):
    platform: str
    name: str
    unique_id: str
    state_topic: str
    value_template: str
    expire_after: int
    unit_of_measurement: str | None = None
    state_class: str | None = None


class Device(Struct):
    identifiers: list[str]
    name: str


class Origin(Struct):
    name: str


class Discovery(Struct):
    """Home Assistant's device discovery; retained."""

    device: Device
    origin: Origin
    availability_topic: str
    components: dict[str, Sensor]


def discovery_message(config: Config) -> Message:
    identifier = _identifier(config.device)
    sensors = {
        field: Sensor(
            platform="sensor",
            name=name,
            unique_id=f"{identifier}_{field}",
            state_topic=f"cabinpulse/{config.device}/{topic}",
            # A null renders as None, which Home Assistant shows as unknown.
            value_template=f"{{{{ value_json.{field} }}}}",
            expire_after=_EXPIRY_S,
            unit_of_measurement=unit,
            state_class="measurement" if unit else None,
        )
        for topic, field, name, unit in _SENSORS
    }
    payload = Discovery(
        device=Device([identifier], f"cabinpulse {config.device}"),
        origin=Origin("cabinpulse"),
        availability_topic=status_message(config.device, "online").topic,
        components=sensors,
    )
    topic = f"{config.mqtt.home_assistant_prefix.rstrip('/')}/device/{identifier}/config"
    return Message(topic, to_builtins(payload), qos=1, retain=True)


def _identifier(device: str) -> str:
    """Home Assistant allows fewer characters. A checksum keeps `cabin 1` apart from `cabin.1`."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", device)
    return f"cabinpulse_{plain}" + (
        "" if plain == device else f"_{zlib.crc32(device.encode()):08x}"
    )
