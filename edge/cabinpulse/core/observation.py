"""One frame as a few dozen numbers. No pixel goes past this point."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, IntEnum
from numbers import Real

from cabinpulse.core.command import Command

Colour = tuple[float, float, float]
"""Mean red, green and blue, 0 to 255. All three are equal for a grey camera."""

SKIN_REGIONS = ("forehead", "left_cheek", "right_cheek", "nose")
BACKGROUND_REGIONS = ("background_left", "background_right")
FAR_EYE_HIDDEN_DEG, NEAR_EYE_HIDDEN_DEG = 35.0, 56.0  # of yaw against the camera


class Sight(Enum):
    FACE = "face"
    NO_FACE = "no_face"
    NO_CAMERA = "no_camera"
    FROZEN = "frozen"
    TWO_FACES = "two_faces"  # each could be the driver's


class Shed(IntEnum):
    """The work that a slow or hot board gives up. Each step includes those before it."""

    NOTHING = 0
    FRAME_RATE = 1
    PULSE = 2
    POSE = 3

    @property
    def max_fps(self) -> float:
        """At 15 frames a second blinks are still seen, and at 10 a closure is still timed well."""
        return (float("inf"), 15.0, 15.0, 10.0)[self]

    @property
    def names(self) -> list[str]:
        return [step.name.lower() for step in Shed if Shed.NOTHING < step <= self]


@dataclass(frozen=True, slots=True)
class Observation:
    """Whatever a source cannot tell is None. Left and right are the picture's."""

    t: float
    sight: Sight = Sight.FACE
    skin: Mapping[str, Colour] = field(default_factory=dict)
    pulse: float | None = None  # a ready-made wave, in place of `skin`
    scene_level: float | None = None  # tells a dark or dazzled camera from an empty seat
    face_x_px: float | None = None
    face_y_px: float | None = None
    face_width_px: float | None = None
    yaw_deg: float | None = None  # against the camera's axis; positive to the picture's right
    pitch_deg: float | None = None  # positive upward
    left_eye_ratio: float | None = None  # height over width of the opening; None if unseen
    right_eye_ratio: float | None = None
    mouth_ratio: float | None = None  # the same for the mouth
    background: Mapping[str, Colour] = field(default_factory=dict)  # in the skin's light; no pulse
    face_slimness: float | None = None  # one coarse proportion, to notice another driver
    speed_kmh: float | None = None
    exposure_step: float | None = None  # the factor asked of the camera, while it takes effect
    # Each of these is of both eyes, weighed by how well they are seen.
    lid_closure: float | None = None  # by their look alone: 0 open, 1 shut
    lid_sag: float | None = None  # of the lower lid under the corners, in eye widths
    iris_offset: float | None = None  # from the eye's middle to the picture's right, in eye widths
    shed_steps: float | None = None  # a `Shed`, so that a replay gives up the same work
    eye_ratio: float | None = None
    # A logit is the log-odds, by this frame alone and for an unknown person.
    shut_logit: float | None = None
    hidden_logit: float | None = None  # that the eyes are covered
    eyes_cut_off: float | None = None  # how many lie outside the picture
    mouth_width: float | None = None  # over the span of the eyes' outer corners
    mouth_hidden_logit: float | None = None
    mouth_gape: float | None = None  # by its look alone, 0 to 1: the mesh can lose a lowered jaw
    command: Command | None = None  # one that has come since the frame before
    epoch_s: float | None = None  # when it was filmed, if a recording says so

    @property
    def light_level(self) -> float | None:
        """The skin's mean green, or the picture's level where there is no skin."""
        greens = [green for _, green, _ in self.skin.values()]
        return sum(greens) / len(greens) if greens else self.scene_level


def checked_speed(value: object) -> float | None:
    """A negative speed is unknown, not slow: vehicle buses use -1 for a faulty sensor."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return None
    return None if value < 0 or not value <= 1000 else float(value)
