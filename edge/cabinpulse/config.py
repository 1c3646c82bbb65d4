"""Every setting, with its unit, range and reason."""

import re
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from typing import Any, ClassVar, TypeVar

from cabinpulse.broker_url import parse_broker_url
from cabinpulse.errors import InputError

CONFIG_FORMAT_VERSION = 1

_T = TypeVar("_T")


def ranged(default: _T, low: float, high: float) -> _T:
    return field(default=default, metadata={"range": (low, high)})


def one_of(*choices: str) -> str:
    """A text setting whose default is the first choice."""
    return field(default=choices[0], metadata={"choices": choices})


def nearest(word: str, candidates: list[str]) -> str:
    return get_close_matches(word.lower(), candidates, n=1, cutoff=0)[0]


@dataclass(frozen=True)
class Settings:
    """A group of settings that checks its ranges and choices however it is built."""

    key_prefix: ClassVar[str] = ""

    def __post_init__(self) -> None:
        for setting in fields(self):
            key, value = self.key_prefix + setting.name, getattr(self, setting.name)
            if "range" in setting.metadata:
                _check_range(key, value, *setting.metadata["range"])
            choices = setting.metadata.get("choices")
            if choices and value not in choices:
                raise InputError(
                    f"{key} cannot be {value!r}. Choose from {', '.join(choices)}; "
                    f"the nearest is {nearest(str(value), list(choices))}."
                )


def _check_range(key: str, value: Any, low: float, high: float) -> None:
    if not low <= value <= high:
        closest = high if value > high else low
        raise InputError(
            f"{key} must be from {low:g} to {high:g}, not {value:g}. "
            f"The nearest valid value is {closest:g}."
        )


@dataclass(frozen=True)
class CameraConfig(Settings):
    key_prefix = "camera."

    # VGA gives a face over 100 px wide at arm's length and fits USB 2 uncompressed.
    width_px: int = ranged(640, 160, 4096)
    height_px: int = ranged(480, 120, 4096)
    fps: float = ranged(30.0, 10, 120)


@dataclass(frozen=True)
class FaceConfig(Settings):
    key_prefix = "face."

    # The models' own operating point, for both the detector and the mesh.
    min_confidence: float = ranged(0.5, 0.1, 0.95)
    # A narrower face has too few skin pixels to average the sensor's noise away.
    min_width_px: int = ranged(48, 16, 1000)


@dataclass(frozen=True)
class PulseConfig(Settings):
    key_prefix = "pulse."

    # POS resists changing light; green survives compression. `auto` takes the cleaner one.
    method: str = one_of("auto", "pos", "green")
    # A rate with a lower `quality` is withheld.
    min_quality: float = ranged(0.9, 0.5, 0.99)
    # Green level of the skin, of 255. Below, rounding drowns the pulse; above, clipping does.
    min_skin_level: float = ranged(12.0, 0, 100)
    max_skin_level: float = ranged(248.0, 150, 255)
    # 180 bpm needs over 6 frames a second; the rest is margin for jitter.
    min_fps: float = ranged(8.0, 6, 30)
    # Timing noise is taken out of HRV, but above this what is left is over 10 ms off on average.
    max_beat_noise_ms: float = ranged(18.0, 1, 50)


@dataclass(frozen=True)
class FatigueConfig(Settings):
    key_prefix = "fatigue."

    # Closure lengths from Euro NCAP's Safe Driving protocol. The ranges keep them in order.
    microsleep_s: float = ranged(1.0, 0.6, 2)
    sleep_s: float = ranged(3.0, 2.1, 5)
    unresponsive_s: float = ranged(6.0, 5.1, 30)
    # On a test track PERCLOS was 6% in rested drivers and 10.5% at a first microsleep.
    perclos_high_percent: float = ranged(10.0, 2, 50)
    # An ordinary blink takes 100 to 400 ms. This is a minute's mean.
    slow_blink_ms: float = ranged(400.0, 200, 900)
    # Euro NCAP's long distraction.
    looking_away_s: float = ranged(3.0, 1, 10)
    # Angles from the usual pose. openpilot allows 23 to 29 degrees aside, and 18 down.
    looking_away_deg: float = ranged(25.0, 15, 60)
    head_drop_deg: float = ranged(18.0, 10, 45)


@dataclass(frozen=True)
class VehicleConfig(Settings):
    key_prefix = "vehicle."

    speed_topic: str | None = None
    speed_unit: str = one_of("km/h", "m/s", "mph")
    # Stops, queues and parking, where drivers look around and rest their eyes.
    min_speed_kmh: float = ranged(10.0, 0, 130)
    # An older speed is unknown, and the vehicle then counts as driving.
    speed_max_age_s: float = ranged(5.0, 0.5, 600)

    def __post_init__(self) -> None:
        super().__post_init__()
        topic = self.speed_topic
        if topic is not None and not (re.fullmatch(r"[^+#]{1,256}", topic) and topic.isprintable()):
            raise InputError(
                f"vehicle.speed_topic cannot be {topic[:80]!r}. Name one topic, in up to 256 "
                "characters and without + or #, such as vehicle/speed."
            )


@dataclass(frozen=True)
class MqttConfig(Settings):
    key_prefix = "mqtt."

    broker: str | None = None
    # The broker sends the last will 1.5 times this long after a silent loss of power.
    keepalive_s: int = ranged(10, 2, 600)
    # Events kept while the broker is away; the oldest give way.
    max_queued_events: int = ranged(200, 1, 10_000)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.broker is not None:
            parse_broker_url(self.broker)


@dataclass(frozen=True)
class Config(Settings):
    format_version: int = CONFIG_FORMAT_VERSION
    device: str = "driver"
    source: str | None = None
    camera: CameraConfig = field(default_factory=CameraConfig)
    face: FaceConfig = field(default_factory=FaceConfig)
    pulse: PulseConfig = field(default_factory=PulseConfig)
    fatigue: FatigueConfig = field(default_factory=FatigueConfig)
    mqtt: MqttConfig = field(default_factory=MqttConfig)
    vehicle: VehicleConfig = field(default_factory=VehicleConfig)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.format_version != CONFIG_FORMAT_VERSION:
            raise InputError(
                f"format_version is {self.format_version}, but this cabinpulse reads "
                f"{CONFIG_FORMAT_VERSION}. Upgrade cabinpulse, or correct the key."
            )
        # The name becomes one topic level, so it must hold no separator or wildcard.
        if not re.fullmatch(r"[\w.-]([\w. -]{0,62}[\w.-])?", self.device):
            raise InputError(
                f"device cannot be {self.device[:80]!r}. Use up to 64 letters, digits, spaces, "
                "dots, hyphens or underscores, such as cabin-2."
            )
