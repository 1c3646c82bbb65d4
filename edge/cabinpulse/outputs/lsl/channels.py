"""What each stream holds. An LSL stream is all numbers or all text, so words become codes."""

import math
from typing import Any, NamedTuple

from cabinpulse.outputs.seconds import FIELD_UNITS


class Channel(NamedTuple):
    label: str
    unit: str
    codes: tuple[str, ...] = ()  # the word for each value, from 0


# The interface closes these lists, so a code keeps its meaning.
_CODES = {
    "state": (
        *("ok", "warming_up", "no_face", "face_too_small", "too_dark", "too_bright"),
        *("motion", "weak_signal", "low_frame_rate", "no_camera", "shed"),
    ),
    "hrv_reason": ("no_pulse", "too_few_beats", "noisy_beats", "irregular_rhythm"),
    "level": ("unknown", "alert", "tiring", "drowsy", "asleep"),
    "eyes": ("open", "closed", "unknown"),
}
_FLAGS = ("perclos_high", "slow_blinks", "microsleep", "yawning", "head_drop", "pulse_trend")

WAVE = (Channel("pulse_wave", "percent"),)
BEATS = (Channel("ibi_ms", "milliseconds"), Channel("quality", "probability"))
EVENTS = (Channel("kind", "text"),)
VALUES = (
    *(
        Channel(name, unit or "code", _CODES.get(name, ()))
        for name, unit in FIELD_UNITS.items()
        if unit or name in _CODES
    ),
    *(Channel(flag, "boolean") for flag in _FLAGS),
)


def numbers(channels: tuple[Channel, ...], fields: dict[str, Any]) -> list[float]:
    """NaN stands for null."""
    fields = fields | {flag: flag in fields.get("flags", ()) for flag in _FLAGS}
    return [_number(channel, fields[channel.label]) for channel in channels]


def _number(channel: Channel, value: Any) -> float:
    if value is None:
        return math.nan
    return float(channel.codes.index(value) if channel.codes else value)
