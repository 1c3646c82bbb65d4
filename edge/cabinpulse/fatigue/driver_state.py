"""What the fatigue stage has made of one frame, as far as attention needs it."""

from dataclasses import dataclass

from cabinpulse.fatigue.direction import Direction


@dataclass(frozen=True, slots=True)
class Lids:
    aperture: float  # the opening's height in eye widths, less where the lids look shut
    openness: float  # 1 for eyes as open as this driver's get at rest
    sag: float | None  # over 1 where the lower lids lie as in a look down
    squinting: bool  # the lower lids are raised


@dataclass(frozen=True, slots=True)
class DriverState:
    pose: Direction | None = None  # against the usual one; where it was heading, if it was lost
    lids: Lids | None = None  # None if the eyes cannot be judged
    dozing: bool = False
    yawning: bool = False
    parked: bool = False
