"""Everything that can be set about a simulated drive."""

from dataclasses import dataclass
from typing import Annotated, Literal, get_args

from msgspec import Meta

from cabinpulse.settings import Settings

Light = Literal["steady", "trees", "tunnel", "street", "lamp"]
LIGHTS: tuple[str, ...] = get_args(Light)


@dataclass(frozen=True)
class Scenario(Settings):
    """The defaults are a relaxed driver in a parked car. Each text is its flag's help."""

    seed: Annotated[int, Meta(ge=0, le=2**31), "the same seed gives the same drive"] = 0
    pulse_bpm: Annotated[float, Meta(ge=30, le=220), "mean pulse rate"] = 72.0
    variability_percent: Annotated[
        float, Meta(ge=0, le=15), "spread of the intervals between beats"
    ] = 4.5
    pulse_depth_percent: Annotated[
        float, Meta(ge=0, le=3), "swing of green on light skin; 0 is no pulse"
    ] = 0.4
    breaths_per_min: Annotated[float, Meta(ge=4, le=40), "breathing rate"] = 15.0
    skin_tone: Annotated[int, Meta(ge=1, le=6), "from 1, the lightest, to 6"] = 2

    blinks_per_min: Annotated[float, Meta(ge=0, le=60), "blink rate"] = 15.0
    closures_per_min: Annotated[float, Meta(ge=0, le=6), "rate of long eye closures"] = 0.0
    closure_s: Annotated[float, Meta(ge=0.5, le=9), "length of each long closure"] = 3.5
    yawns_per_min: Annotated[float, Meta(ge=0, le=5), "yawn rate"] = 0.0
    glances_per_min: Annotated[float, Meta(ge=0, le=20), "rate of glances to the side"] = 0.0
    talking: Annotated[bool, "the jaw, the cheeks and the head move as in speech"] = False
    sway_px: Annotated[float, Meta(ge=0, le=30), "slow wander of the head"] = 1.0
    vibration_px: Annotated[float, Meta(ge=0, le=10), "shake of the whole picture"] = 0.0
    vibration_hz: Annotated[float, Meta(ge=0.5, le=15), "its frequency"] = 1.6

    light: Annotated[Light, "how the light varies"] = "steady"
    brightness: Annotated[float, Meta(ge=0, le=4), "light level; 1 is the photograph's"] = 0.9
    exposure_steps_per_min: Annotated[
        float, Meta(ge=0, le=20), "rate of sudden changes in gain"
    ] = 0.0
    infrared: Annotated[bool, "one channel, with a weaker pulse"] = False
    noise_levels: Annotated[float, Meta(ge=0, le=20), "sensor noise, in levels of 255"] = 2.0
    dropped_percent: Annotated[float, Meta(ge=0, le=90), "share of frames lost"] = 0.0
    fps: Annotated[float, Meta(ge=1, le=120), "frame rate"] = 30.0
    width_px: Annotated[
        int, Meta(ge=160, le=1920), "picture width; the height is three quarters of it"
    ] = 640

    pulse_rise_bpm: Annotated[
        float, Meta(ge=0, le=100), "a rise and fall of the rate, by 1 bpm a second"
    ] = 0.0
    early_beats_per_min: Annotated[
        float, Meta(ge=0, le=20), "rate of ectopic beats, each with a pause"
    ] = 0.0
    irregular: Annotated[bool, "every interval between beats is random"] = False
    bounce_px: Annotated[
        float, Meta(ge=0, le=10), "the head's bounce on the road, at 0.8 to 3 Hz"
    ] = 0.0
    flicker_percent: Annotated[
        float, Meta(ge=0, le=30), "spread of the daylight, at 0.1 to 3 Hz"
    ] = 0.0
    jpeg_quality: Annotated[
        int, Meta(ge=5, le=100), "of a camera that sends MJPEG; 100 is uncompressed"
    ] = 100
    drowsy_after_s: Annotated[
        float,
        Meta(ge=0, le=7200),
        "blinks slow and lids droop until then, and closures wait; 0 is never",
    ] = 0.0
    phone_looks_per_min: Annotated[float, Meta(ge=0, le=20), "rate of looks down at a phone"] = 0.0
    phone_look_s: Annotated[float, Meta(ge=0.5, le=9), "length of each look at the phone"] = 2.0
    rmssd_ms: Annotated[
        float, Meta(ge=0, le=150), "the heart's RMSSD; 0 leaves it to the variability"
    ] = 0.0
