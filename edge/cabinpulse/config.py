"""Every setting, with its unit, range and reason."""

import logging
import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import urlsplit

from msgspec import Meta

from cabinpulse.errors import InputError
from cabinpulse.settings import Settings, parse_overrides, read_config_file, with_texts

log = logging.getLogger(__name__)

CONFIG_FORMAT_VERSION = 1
_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}
# Keys that stored configs may still hold, and why each went.
_RETIRED_KEYS = {"pulse.paired_hrv": "RMSSD and SDNN are each given or withheld on their own"}


@dataclass(frozen=True)
class BrokerAddress:
    host: str
    port: int
    tls: bool

    @property
    def is_local(self) -> bool:
        try:
            return ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


def parse_broker_url(url: str) -> BrokerAddress:
    # The URL is never echoed, because people put passwords into it.
    refusal = InputError(
        "The broker (--broker or mqtt.broker) must be mqtt://host:port or mqtts://host:port, "
        "with a port from 1 to 65535 and no path. A login goes in mqtt.username and "
        "mqtt.password_file."
    )
    try:
        parts = urlsplit(url.strip())
        port = _DEFAULT_PORTS[parts.scheme] if parts.port is None else parts.port
        host = (parts.hostname or "").encode("idna").decode()
    except (ValueError, KeyError):
        raise refusal from None
    extras = "@" in parts.netloc or parts.path.strip("/") or parts.query or parts.fragment
    if parts.scheme not in _DEFAULT_PORTS or not host or " " in host or not port or extras:
        raise refusal
    return BrokerAddress(host, port, tls=parts.scheme == "mqtts")


def _check_topic(key: str, topic: str | None, example: str) -> None:
    if topic is not None and not (re.fullmatch(r"[^+#]{1,256}", topic) and topic.isprintable()):
        raise InputError(
            f"{key} cannot be {topic[:80]!r}. Name one topic, in up to 256 "
            f"characters and without + or #, such as {example}."
        )


def _paths(*names: str | None) -> list[Path]:
    return [Path(name).expanduser() for name in names if name]


def _marks_as_letters(name: str) -> str:
    """Many scripts spell with vowel signs, accents and joiners, which `\\w` leaves out."""
    return name[:1] + "".join(
        "a" if unicodedata.category(c).startswith("M") or c in "\u200c\u200d" else c
        for c in name[1:]
    )


@dataclass(frozen=True)
class CameraConfig(Settings):
    key_prefix = "camera."

    # VGA gives a face over 100 px wide at arm's length and fits USB 2 uncompressed.
    width_px: Annotated[int, Meta(ge=160, le=4096)] = 640
    height_px: Annotated[int, Meta(ge=120, le=4096)] = 480
    fps: Annotated[float, Meta(ge=10, le=120)] = 30.0
    # Clockwise, and before mirroring.
    rotate_deg: Annotated[int, Meta(ge=0, le=270, multiple_of=90)] = 0
    mirror: bool = False
    # For a colour sensor under an infrared lamp, whose tint is not that of skin.
    monochrome: bool = False
    # A camera's automatics answer each passing shadow with changes far larger than a pulse.
    lock_exposure: bool = True
    # Lamps on the mains flicker, unless each exposure lasts a whole number of their flashes.
    mains_hz: Literal[0, 50, 60] = 0
    tuning_file: str | None = None
    # Compression costs pulse signal, but many webcams reach 30 fps only with it.
    usb_format: Literal["auto", "uncompressed", "mjpeg"] = "auto"
    # A Jetson's, by number; -1 leaves it to the size and the rate, which may crop the view.
    sensor_mode: Annotated[int, Meta(ge=-1, le=255)] = -1
    # For a Pi camera with a motor in its lens. 0 focuses on the face, and then holds.
    focus_m: Annotated[float, Meta(ge=0, le=10)] = 0.0
    # The face models also fit a face that is upside down, but then miss its shut eyes.
    find_rotation: bool = True
    # A pixel's width over its height, where no tag says it. Squeezed eyes look wide open or shut.
    pixel_aspect: Annotated[float, Meta(ge=0.25, le=4)] = 1.0
    # Of a file with several, as a dashcam writes, from 1. With 0, FFmpeg chooses.
    video_track: Annotated[int, Meta(ge=0, le=64)] = 0
    # A network camera's login. As for the broker, the password is in a file.
    username: str | None = None
    password_file: str | None = None
    ca_file: str | None = None
    # Many cameras come with a certificate that is not made out to their address.
    verify_tls: bool = True
    # A packet lost over UDP spoils every picture until the next key frame.
    rtsp_transport: Literal["tcp", "udp"] = "tcp"
    # From an exposure until its frame arrives, which only a measurement can tell. For LSL's stamps.
    delay_ms: Annotated[float, Meta(ge=0, le=5000)] = 0.0

    @property
    def files(self) -> list[Path]:
        return _paths(self.password_file, self.ca_file)


@dataclass(frozen=True)
class SeatConfig(Settings):
    """Where the middle of the driver's face can be, in the upright picture."""

    key_prefix = "seat."

    left_percent: Annotated[float, Meta(ge=0, le=100)] = 0.0
    right_percent: Annotated[float, Meta(ge=0, le=100)] = 100.0
    top_percent: Annotated[float, Meta(ge=0, le=100)] = 0.0
    bottom_percent: Annotated[float, Meta(ge=0, le=100)] = 100.0

    def __post_init__(self) -> None:
        super().__post_init__()
        # A narrower area is a slip, such as 0.5 for a half.
        for near, far in ("left_percent", "right_percent"), ("top_percent", "bottom_percent"):
            if getattr(self, far) - getattr(self, near) < 5:
                raise InputError(
                    f"seat.{far} must be at least 5 above seat.{near}. "
                    "Both count from the picture's top left corner, from 0 to 100."
                )


@dataclass(frozen=True)
class FaceConfig(Settings):
    key_prefix = "face."

    # The models' own operating point, for both the detector and the mesh.
    min_confidence: Annotated[float, Meta(ge=0.1, le=0.95)] = 0.5
    # A narrower face has too few skin pixels to average the sensor's noise away.
    min_width_px: Annotated[int, Meta(ge=16, le=1000)] = 48


@dataclass(frozen=True)
class PulseConfig(Settings):
    key_prefix = "pulse."

    # POS resists changing light; green survives compression. `auto` also tries an adaptive mix.
    method: Literal["auto", "pos", "green"] = "auto"
    # A rate with a lower `quality` is withheld.
    min_quality: Annotated[float, Meta(ge=0.5, le=0.99)] = 0.9
    # Green level of the skin, of 255. Below, rounding drowns the pulse; above, clipping does.
    min_skin_level: Annotated[float, Meta(ge=0, le=100)] = 12.0
    max_skin_level: Annotated[float, Meta(ge=150, le=255)] = 248.0
    # 180 bpm needs over 6 frames a second; the rest is margin for jitter.
    min_fps: Annotated[float, Meta(ge=6, le=30)] = 8.0
    # Timing noise is taken out of RMSSD, but above this it was 17 ms off on some real faces.
    max_beat_noise_ms: Annotated[float, Meta(ge=1, le=50)] = 7.0
    # RMSSD or SDNN is withheld if its error bound is over this, and over a fifth of its value.
    max_hrv_error_ms: Annotated[float, Meta(ge=1, le=50)] = 15.0
    publish_wave: bool = False
    # From `cabinlab calibrate`, in place of the calibration that ships with the monitor.
    calibration_file: str | None = None

    @property
    def files(self) -> list[Path]:
        return _paths(self.calibration_file)


@dataclass(frozen=True)
class FatigueConfig(Settings):
    key_prefix = "fatigue."

    # Closure lengths from Euro NCAP's Safe Driving protocol. The ranges keep them in order.
    microsleep_s: Annotated[float, Meta(ge=0.6, le=2)] = 1.0
    sleep_s: Annotated[float, Meta(ge=2.1, le=5)] = 3.0
    unresponsive_s: Annotated[float, Meta(ge=5.1, le=30)] = 6.0
    # On a test track PERCLOS was 6% in rested drivers and 10.5% at a first microsleep.
    perclos_high_percent: Annotated[float, Meta(ge=2, le=50)] = 10.0
    # An ordinary blink takes 100 to 400 ms. This is a minute's mean.
    slow_blink_ms: Annotated[float, Meta(ge=200, le=900)] = 400.0
    # Euro NCAP's long distraction.
    looking_away_s: Annotated[float, Meta(ge=1, le=10)] = 3.0
    # Angles from the usual gaze and pose. openpilot allows 23 to 29 degrees aside, and 18 down.
    looking_away_deg: Annotated[float, Meta(ge=15, le=60)] = 25.0
    head_drop_deg: Annotated[float, Meta(ge=10, le=45)] = 18.0


@dataclass(frozen=True)
class VehicleConfig(Settings):
    key_prefix = "vehicle."

    speed_topic: str | None = None
    speed_unit: Literal["km/h", "m/s", "mph"] = "km/h"
    # Stops, queues and parking, where drivers look around and rest their eyes.
    min_speed_kmh: Annotated[float, Meta(ge=0, le=130)] = 10.0
    # An older speed is unknown, and the vehicle then counts as driving.
    speed_max_age_s: Annotated[float, Meta(ge=0.5, le=600)] = 5.0
    vss: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_topic("vehicle.speed_topic", self.speed_topic, "vehicle/speed")


@dataclass(frozen=True)
class MqttConfig(Settings):
    key_prefix = "mqtt."

    broker: str | None = None
    # The broker sends the last will 1.5 times this long after a silent loss of power.
    keepalive_s: Annotated[int, Meta(ge=2, le=600)] = 10
    # Events kept while the broker is away; the oldest give way.
    max_queued_events: Annotated[int, Meta(ge=1, le=10_000)] = 200
    # No key holds a password: configs get shared, and command lines show in `ps`.
    username: str | None = None
    password_file: str | None = None
    ca_file: str | None = None
    cert_file: str | None = None
    key_file: str | None = None
    home_assistant: bool = False
    home_assistant_prefix: str = "homeassistant"
    # For brokers that tie rights to it. A broker lets only one client have each id.
    client_id: str | None = None
    # Whoever may write to the command topic can silence the monitor.
    commands: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.broker is not None:
            parse_broker_url(self.broker)
        _check_topic("mqtt.home_assistant_prefix", self.home_assistant_prefix, "homeassistant")
        client_id = self.client_id
        if client_id is not None and not (0 < len(client_id) <= 128 and client_id.isprintable()):
            raise InputError(
                f"mqtt.client_id cannot be {client_id[:80]!r}. Use 1 to 128 printable characters, "
                "such as cabin-2."
            )

    @property
    def files(self) -> list[Path]:
        return _paths(self.password_file, self.ca_file, self.cert_file, self.key_file)


@dataclass(frozen=True)
class WarningConfig(Settings):
    key_prefix = "warning."

    # A lab needs silence. The boards' profiles turn it on.
    sound: bool = False
    speaker: str | None = None


_Pin = Annotated[int, Meta(ge=0, le=27)]  # Broadcom's number. GPIO 0 is reserved, so 0 is none.


@dataclass(frozen=True)
class GpioConfig(Settings):
    key_prefix = "gpio."

    buzzer_pin: _Pin = 0
    lamp_pin: _Pin = 0
    button_pin: _Pin = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(set(self.pins)) < len(self.pins):
            raise InputError("Two of the gpio.* keys name the same pin. Give each its own.")

    @property
    def pins(self) -> list[int]:
        return [pin for pin in (self.buzzer_pin, self.lamp_pin, self.button_pin) if pin]


@dataclass(frozen=True)
class LoadConfig(Settings):
    key_prefix = "load."

    # Without it, a board that is too slow loses frames at random, which harms the eyes too.
    shed: bool = True
    # A Raspberry Pi starts to lower its clock here.
    max_temperature_c: Annotated[float, Meta(ge=40, le=120)] = 80.0


@dataclass(frozen=True)
class LogConfig(Settings):
    key_prefix = "log."

    # Nothing about the driver is stored unless it is asked for.
    folder: str | None = None
    # Health data needs a consent of its own.
    heart: bool = False
    max_size_mb: Annotated[float, Meta(ge=1, le=10_000)] = 100.0
    max_age_days: Annotated[float, Meta(ge=1, le=3650)] = 90.0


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
    seat: SeatConfig = field(default_factory=SeatConfig)
    load: LoadConfig = field(default_factory=LoadConfig)
    warning: WarningConfig = field(default_factory=WarningConfig)
    gpio: GpioConfig = field(default_factory=GpioConfig)
    log: LogConfig = field(default_factory=LogConfig)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.format_version != CONFIG_FORMAT_VERSION:
            raise InputError(
                f"format_version is {self.format_version}, but this cabinpulse reads "
                f"{CONFIG_FORMAT_VERSION}. Upgrade cabinpulse, or correct the key."
            )
        # The name becomes one topic level, so it must hold no separator or wildcard.
        if not re.fullmatch(r"[\w.-]([\w. -]{0,62}[\w.-])?", _marks_as_letters(self.device)):
            raise InputError(
                f"device cannot be {self.device[:80]!r}. Use up to 64 letters, digits, spaces, "
                "dots, hyphens or underscores, such as cabin-2."
            )


def load_config(
    path: str | os.PathLike[str] | None = None, overrides: Iterable[str] = ()
) -> Config:
    """The defaults, changed by a YAML file and then by texts such as "pulse.method=pos"."""
    from_file = {} if path is None else read_config_file(Path(path))
    texts = from_file | parse_overrides(overrides)
    for key, reason in _RETIRED_KEYS.items():
        if texts.pop(key, None) is not None:
            log.warning("%s has no effect any more, and can be deleted: %s.", key, reason)
    return with_texts(Config(), texts)
