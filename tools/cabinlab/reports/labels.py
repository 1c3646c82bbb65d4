"""The payloads' codes in plain words, for the dashboard, the terminal's table and the report."""

from collections.abc import Mapping

from cabinlab.reports.tables import printable

_MAX_CODE_CHARS = 40

STATES = {
    "ok": "Measuring",
    "warming_up": "Warming up",
    "no_face": "No face in view",
    "face_too_small": "Face too far away",
    "too_dark": "Too dark",
    "too_bright": "Too bright",
    "motion": "Too much movement",
    "weak_signal": "Signal too weak",
    "low_frame_rate": "Too few frames",
    "no_camera": "No camera",
    "shed": "Board slow or hot",
}
HRV_REASONS = {
    "no_pulse": "Needs a pulse",
    "too_few_beats": "Collecting beats",
    "noisy_beats": "Beats too noisy to time",
    "irregular_rhythm": "Beats too uneven to measure",
    "no_colour": "Needs a picture in colour",
}
EYES = {"open": "open", "closed": "closed", "unknown": "unknown"}
EYES_REASONS = {
    "no_camera": STATES["no_camera"],
    "no_face": STATES["no_face"],
    "turned": "Head turned too far",
    "too_small": "Eyes too small to read",
    "too_dark": "Too dark to see the eyes",
    "hidden": "Eyes hidden",
    "too_narrow": "Eyes not yet seen open",
    "not_measured": "Eyes not measured",
    "frozen": "Picture frozen",
    "cut_off": "Eyes outside the picture",
    "two_faces": "Two faces could be the driver",
}
# Why a value is missing when no payload says why.
NO_MESSAGE, NOT_SENT, NOT_GIVEN, HEAD_ONLY = "no_message", "not_sent", "not_given", "head_only"
_SILENCES = {
    "offline": "Monitor offline",
    "ended": "Recording ended",
    "twins": "Two monitors have this name",
    NO_MESSAGE: "No data",
    NOT_SENT: "Not in this file",
    NOT_GIVEN: "No reason given",
    HEAD_ONLY: "Only the head showed it",
}
# Of any gap. Where two fields share a code, the state's words fit both.
REASONS = EYES_REASONS | HRV_REASONS | STATES | _SILENCES

FLAGS = {
    "perclos_high": "Eyes often closed",
    "slow_blinks": "Slow blinks",
    "microsleep": "Microsleep",
    "yawning": "Yawning",
    "head_drop": "Head dropping",
    "pulse_trend": "Pulse falling",
}
# The mildest first.
JUDGED_LEVELS = {"alert": "Awake", "tiring": "Tiring", "drowsy": "Drowsy", "asleep": "Asleep"}
LEVELS = {"unknown": "Unknown"} | JUDGED_LEVELS
# The gravest first.
EVENTS = {
    "unresponsive": "Unresponsive",
    "sleep": "Sleep",
    "microsleep": "Microsleep",
    "head_drop": "Head drop",
    "driver_changed": "New driver",
    "looking_away": "Looking away",
    "yawn": "Yawn",
    "blink": "Blink",
}
RULES = {"long": "long glance", "not_back": "still not back", "repeated": "many glances"}
BASES = {"eyes": "by the eyes", "head": "by the head"}
URGENCIES = {name: name.title() for name in ("none", "notice", "warning", "alarm", "emergency")}
CAUSES = {
    "unavailable": "Cannot watch the driver",
    "tiring": "The driver is tiring",
    "distracted": "The driver looks away",
    "drowsy": "The driver is drowsy",
    "asleep": "The driver is asleep",
    "unresponsive": "The driver does not respond",
}
SOUNDS = {name: name.title() for name in ("chime", "warning", "alarm")}
# Each level and event has a sign, so that none depends on colour.
SIGNS = {
    "alert": "✓",
    "tiring": "◆",
    "drowsy": "▲",
    "asleep": "■",
    "unresponsive": "✕",
    "sleep": "■",
    "microsleep": "▲",
    "head_drop": "▼",
    "driver_changed": "+",
    "looking_away": "◇",
    "distracted": "◇",
    "yawn": "○",
}

BY_FIELD = {
    "state": STATES,
    "hrv_reason": HRV_REASONS,
    "eyes": EYES,
    "eyes_reason": EYES_REASONS,
    "flags": FLAGS,
    "level": LEVELS,
    "kind": EVENTS,
    "rule": RULES,
    "basis": BASES,
    "urgency": URGENCIES,
    "cause": CAUSES,
    "sound": SOUNDS,
}


def say(labels: Mapping[str, str], code: object) -> str:
    """A code that is not known here is shown as it comes. It may be anything."""
    return labels.get(str(code)) or printable(str(code)[:_MAX_CODE_CHARS].replace("_", " "))
