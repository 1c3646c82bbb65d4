"""The three messages of each second as one row, for outputs that have columns."""

from typing import Any

from cabinpulse.messages import Message, topic_name

_TOPICS = ("vitals", "fatigue", "attention")  # in the order in which they come

# Each field's unit. A word has none. Readers go by position too, so add only at the end.
FIELD_UNITS = {
    "t": "seconds",
    "state": None,
    "pr_bpm": "bpm",
    "quality": "probability",
    "method": None,
    "rmssd_ms": "milliseconds",
    "rmssd_error_ms": "milliseconds",
    "sdnn_ms": "milliseconds",
    "sdnn_error_ms": "milliseconds",
    "pnn50_percent": "percent",
    "hrv_window_s": "seconds",
    "hrv_reason": None,
    "lf_hf": "ratio",
    "breaths_per_min": "1/min",
    "level": None,
    "score": "0-100",
    "flags": None,
    "eyes": None,
    "eyes_reason": None,
    "perclos_percent": "percent",
    "blinks_per_min": "1/min",
    "blink_ms": "milliseconds",
    "yaw_deg": "degrees",
    "pitch_deg": "degrees",
    "events_held": "boolean",
    "eyes_on_road": "boolean",
    "gaze_yaw_deg": "degrees",
    "gaze_pitch_deg": "degrees",
    "basis": None,
    "away_s": "seconds",
    "away_in_30_s": "seconds",
    "distraction_percent": "percent",
}


class SecondRows:
    def __init__(self) -> None:
        self._row: dict[str, Any] = {}

    def add(self, message: Message) -> dict[str, Any] | None:
        """The row that this message completes, if it does."""
        name = topic_name(message)
        if name in _TOPICS:
            self._row = self._row | message.payload
        return self._row if name == _TOPICS[-1] else None
