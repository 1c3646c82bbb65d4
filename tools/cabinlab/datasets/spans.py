"""What a person says that a clip shows, and when."""

import math
from dataclasses import dataclass
from enum import Enum


class Label(Enum):
    CLOSURE = "closure"
    YAWN = "yawn"
    LOOKS_AWAY = "looks_away"
    LOOKS_DOWN = "looks_down"
    GLANCES = "glances"
    EITHER = "either"
    NOD = "nod"
    BLINK = "blink"
    BLINKS_UNTIL = "blinks_until"
    EYES_HIDDEN = "eyes_hidden"
    NOTHING = "nothing"


@dataclass(frozen=True)
class Span:
    """Times count from the first frame. Without them, the label is of the whole clip."""

    label: Label
    start_s: float = 0.0
    end_s: float = math.inf
