"""What every source offers the loop."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from cabinpulse.core.arrays import Image
from cabinpulse.core.observation import BACKGROUND_REGIONS, SKIN_REGIONS, Observation


@dataclass(frozen=True, slots=True)
class Frame:
    image: Image
    t: float  # seconds on the source's clock, from any origin
    exposure_step: float | None = None  # as in Observation
    epoch_s: float | None = None  # likewise


class Source(ABC):
    """Opening a source checks it, so that bad input is refused before any output is touched."""

    is_live = False
    frames_lost = 0  # by a live source, because the loop did not take them in time
    has_pictures = True
    # Empty, for a ready-made pulse wave.
    regions: tuple[str, ...] = SKIN_REGIONS + BACKGROUND_REGIONS
    files: tuple[Path, ...] = ()  # what it reads, so that nothing overwrites them

    @abstractmethod
    def __iter__(self) -> Iterator[Frame | Observation]: ...

    def meter(self, observation: Observation) -> None:  # noqa: B027 - only cameras need it
        """Tells the source what its latest frame showed, with the face placed as in that frame."""

    def is_stuck(self) -> bool:
        """Whether only a new process can get it going again."""
        return False

    def progress(self) -> float | None:
        """The share already read, if the source has an end."""
        return None

    def close(self) -> None:  # noqa: B027 - most sources hold nothing open
        pass
