"""A recording with its reference, in a form that can be sent to another process."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

from cabinlab.references.records import Beats, Wave
from cabinpulse.sources.base import Source


class Clocks(Enum):
    SHARED = "shared"  # the reference's times are the recording's
    CLOSE = "close"  # started together, by the data set's account
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Recording:
    name: str
    open: Callable[[], Source]
    read_reference: Callable[[float], Wave | Beats]  # takes the recording's length in seconds
    clocks: Clocks
    files: tuple[Path, ...]
    person: str
    needs_length: bool = False  # or the reference can be checked before the recording is played
