"""Everything that can be set about a simulated drive."""

from dataclasses import dataclass, field
from typing import TypeVar

from cabinpulse.settings import Settings

LIGHTS = ("steady", "trees", "tunnel", "street", "lamp")

_T = TypeVar("_T")


def _knob(default: _T, low: float, high: float, meaning: str) -> _T:
    return field(default=default, metadata={"range": (low, high), "help": meaning})


def _switch(meaning: str) -> bool:
    return field(default=False, metadata={"help": meaning})


@dataclass(frozen=True)
class Scenario(Settings):
    """The defaults are a relaxed driver in a parked car."""

    seed: int = _knob(0, 0, 2**31, "the same seed gives the same drive")
    pulse_bpm: float = _knob(72.0, 30, 220, "mean pulse rate")
    variability_percent: float = _knob(4.5, 0, 15, "spread of the intervals between beats")
    pulse_depth_percent: float = _knob(0.4, 0, 3, "swing of green on light skin; 0 is no pulse")
    breaths_per_min: float = _knob(15.0, 4, 40, "breathing rate")
    skin_tone: int = _knob(2, 1, 6, "from 1, the lightest, to 6")

    blinks_per_min: float = _knob(15.0, 0, 60, "blink rate")
    closures_per_min: float = _knob(0.0, 0, 6, "rate of long eye closures")
    closure_s: float = _knob(3.5, 0.5, 9, "length of each long closure")
    yawns_per_min: float = _knob(0.0, 0, 5, "yawn rate")
    glances_per_min: float = _knob(0.0, 0, 20, "rate of glances to the side")
    talking: bool = _switch("the jaw, the cheeks and the head move as in speech")
    sway_px: float = _knob(1.0, 0, 30, "slow wander of the head")
    vibration_px: float = _knob(0.0, 0, 10, "shake of the whole picture")
    vibration_hz: float = _knob(1.6, 0.5, 15, "its frequency")

    light: str = field(
        default="steady", metadata={"choices": LIGHTS, "help": "how the light varies"}
    )
    brightness: float = _knob(0.9, 0, 4, "light level; 1 is the photograph's")
    exposure_steps_per_min: float = _knob(0.0, 0, 20, "rate of sudden changes in gain")
    infrared: bool = _switch("one channel, with a weaker pulse")
    noise_levels: float = _knob(2.0, 0, 20, "sensor noise, in levels of 255")
    dropped_percent: float = _knob(0.0, 0, 90, "share of frames lost")
    fps: float = _knob(30.0, 1, 120, "frame rate")
    width_px: int = _knob(640, 160, 1920, "picture width; the height is three quarters of it")

    pulse_rise_bpm: float = _knob(0.0, 0, 100, "a rise and fall of the rate, by 1 bpm a second")
    early_beats_per_min: float = _knob(0.0, 0, 20, "rate of ectopic beats, each with a pause")
    irregular: bool = _switch("every interval between beats is random")
    bounce_px: float = _knob(0.0, 0, 10, "the head's bounce on the road, at 0.8 to 3 Hz")
    flicker_percent: float = _knob(0.0, 0, 30, "spread of the daylight, at 0.1 to 3 Hz")
    jpeg_quality: int = _knob(100, 5, 100, "of a camera that sends MJPEG; 100 is uncompressed")
    drowsy_after_s: float = _knob(
        0.0, 0, 7200, "blinks slow and lids droop until then, and closures wait; 0 is never"
    )
    phone_looks_per_min: float = _knob(0.0, 0, 20, "rate of looks down at a phone")
    phone_look_s: float = _knob(2.0, 0.5, 9, "length of each look at the phone")
    rmssd_ms: float = _knob(0.0, 0, 150, "the heart's RMSSD; 0 leaves it to the variability")
