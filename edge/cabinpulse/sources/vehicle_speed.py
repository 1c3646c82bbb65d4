"""The vehicle's speed, from an MQTT topic. Whatever is in doubt is unknown, and so is driving."""

import json
import logging
import math
import time

from cabinpulse.config import VehicleConfig
from cabinpulse.core.limits import checked_speed

log = logging.getLogger(__name__)

_KMH_PER_UNIT = {"km/h": 1.0, "m/s": 3.6, "mph": 1.609344}
_JSON_KEYS = ("value", "speed")
_MAX_PAYLOAD_BYTES = 4096


class VehicleSpeed:
    def __init__(self, config: VehicleConfig) -> None:
        self._config = config
        # One tuple, since the network's thread writes it while the loop reads.
        self._latest: tuple[float | None, float] = (None, -math.inf)
        self._warned = False

    def receive(self, payload: bytes, retained: bool) -> None:
        if retained:
            return  # of unknown age: it may be the last trip's 0
        speed = _parse(payload)
        if speed is None and not self._warned:
            self._warned = True
            log.warning(
                "A message on %s is no speed, so the vehicle counts as driving. "
                'Send a number, or JSON such as {"value": 52.5}.',
                self._config.speed_topic,
            )
        self._latest = speed, time.monotonic()

    def kmh(self) -> float | None:
        speed, received_at = self._latest
        if speed is None or time.monotonic() - received_at > self._config.speed_max_age_s:
            return None
        return round(speed * _KMH_PER_UNIT[self._config.speed_unit], 2)


def _parse(payload: bytes) -> float | None:
    if len(payload) > _MAX_PAYLOAD_BYTES:
        return None
    try:
        value = json.loads(payload)
        if isinstance(value, dict):
            value = next((value[key] for key in _JSON_KEYS if key in value), None)
        return checked_speed(float(value) if isinstance(value, str) else value)
    except (ValueError, RecursionError):
        return None
