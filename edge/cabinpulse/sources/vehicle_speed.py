"""The vehicle's speed, from an MQTT topic. Whatever is in doubt is unknown, and so is driving."""

import json
import logging
import math
import re
import time

from cabinpulse.config import VehicleConfig
from cabinpulse.core.observation import checked_speed

log = logging.getLogger(__name__)

SPEED_FORMS = 'Send a number, or JSON such as {"value": 52.5, "unit": "km/h"}'
_MIN_SILENCE_S = 8.0  # a gateway may start later than the monitor
_SPELLINGS = {1.0: "km/h kmh kph kmph", 3.6: "m/s mps", 1.609344: "mph mi/h"}
_KMH_PER_UNIT = {unit: factor for factor, units in _SPELLINGS.items() for unit in units.split()}
_UNIT_KEY = re.compile(r"(units?|uom|unit_?of_?measure(ment)?)$")
_FAULT_KEY = re.compile(r"invalid|unavailable|error|(?<!de)fault|fail|stale|timeout")
_VALIDITY_KEY = re.compile(r"valid|available|status|state|quality|^ok$")
_NO_FAULT = ("false", "0", "none", "", "no", "[]")
_VALID = ("true", "1", "yes", "ok", "valid", "good", "available")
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
        speed = parse_speed_kmh(payload, self._config.speed_unit)
        if speed is None and not self._warned:
            self._warned = True
            log.warning(
                "A message on %s is no valid speed, so the vehicle counts as driving. %s.",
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
        return None if now - received_at > max_age_s else speed


def parse_speed_kmh(payload: bytes, usual_unit: str) -> float | None:
    """The message's own unit wins, and whatever else it says of the speed must be reassuring."""
    try:
        message = json.loads(payload) if len(payload) <= _MAX_PAYLOAD_BYTES else None
        given = message if isinstance(message, dict) else {"value": message}
        fields = {key.lower(): value for key, value in given.items()}
        (value,) = (fields[key] for key in _JSON_KEYS if key in fields)
        units = [unit for key, unit in fields.items() if _UNIT_KEY.search(key) and unit is not None]
        (factor,) = {_KMH_PER_UNIT[_word(unit)] for unit in units or [usual_unit]}
        speed = checked_speed(float(value) if isinstance(value, str) else value)
    except (ValueError, KeyError, RecursionError):
        return None
    is_doubted = any(_casts_doubt(key, _word(value)) for key, value in fields.items())
    return None if speed is None or is_doubted else checked_speed(round(speed * factor, 2))


def _casts_doubt(key: str, word: str) -> bool:
    if _FAULT_KEY.search(key):
        return word not in _NO_FAULT
    return bool(_VALIDITY_KEY.search(key)) and word not in _VALID


def _word(value: object) -> str:
    return str(value).lower().replace(" ", "")
