"""The vehicle's speed, from an MQTT topic. Whatever is in doubt is unknown, and so is driving."""

import json
import logging
import math
import time

from cabinpulse.config import VehicleConfig
from cabinpulse.core.observation import checked_speed

log = logging.getLogger(__name__)

SPEED_FORMS = 'Send a number, or JSON such as {"value": 52.5}'
_MIN_SILENCE_S = 8.0  # a gateway may start later than the monitor
_KMH_PER_UNIT = {"km/h": 1.0, "m/s": 3.6, "mph": 1.609344}
_JSON_KEYS = ("value", "speed")
_MAX_PAYLOAD_BYTES = 4096


class VehicleSpeed:
    def __init__(self, config: VehicleConfig) -> None:
        self._config = config
        # One tuple, since the network's thread writes it while the loop reads.
        self._latest: tuple[float | None, float] = (None, -math.inf)
        self._warned = False
        self._expected_from = math.inf

    def expect(self) -> None:
        """From now on, a long silence gives one warning."""
        self._expected_from = time.monotonic()

    def receive(self, payload: bytes, retained: bool) -> None:
        if retained:
            return  # of unknown age: it may be the last trip's 0
        speed = parse_speed(payload)
        if speed is None and not self._warned:
            self._warned = True
            log.warning(
                "A message on %s is no speed, so the vehicle counts as driving. %s.",
                self._config.speed_topic,
                SPEED_FORMS,
            )
        self._latest = speed, time.monotonic()

    def kmh(self) -> float | None:
        speed, received_at = self._latest
        now, max_age_s = time.monotonic(), self._config.speed_max_age_s
        silence_s = now - max(received_at, self._expected_from)
        if silence_s > max(max_age_s, _MIN_SILENCE_S):
            self._expected_from = math.inf
            log.warning(
                "No speed has come on %s for %.0f s, so the vehicle counts as driving. Check that "
                "something publishes it, and that the broker's ACL lets this user read it.",
                self._config.speed_topic,
                silence_s,
            )
        if speed is None or now - received_at > max_age_s:
            return None
        return round(speed * _KMH_PER_UNIT[self._config.speed_unit], 2)


def parse_speed(payload: bytes) -> float | None:
    if len(payload) > _MAX_PAYLOAD_BYTES:
        return None
    try:
        value = json.loads(payload)
        if isinstance(value, dict):
            value = next((value[key] for key in _JSON_KEYS if key in value), None)
        return checked_speed(float(value) if isinstance(value, str) else value)
    except (ValueError, RecursionError):
        return None
