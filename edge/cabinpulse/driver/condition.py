"""All that a warning is decided on."""

from enum import Enum

from msgspec import Struct


class Lids(Enum):
    """As they are seen in one frame, and not as they are presumed to be."""

    UNSEEN = "unseen"
    OPEN = "open"
    LOWERED = "lowered"
    SHUT = "shut"


class Condition(Struct, frozen=True):
    t: float
    lids: Lids = Lids.UNSEEN
    unseen_reason: str | None = "no_camera"
    closure: str | None = None  # the gravest kind of event that the closure under way has reached
    head_up: bool = False  # seen to be
    looks_away: bool = False
    level: str = "alert"  # as it is remembered while the eyes are unseen
    parked: bool = False  # under the set speed
    at_standstill: bool = False
