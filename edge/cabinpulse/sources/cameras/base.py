"""What each kind of camera offers, and how it reports trouble."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from cabinpulse.core.arrays import Image
from cabinpulse.core.observation import Observation
from cabinpulse.errors import InputError

READ_TIMEOUT_S = 3.0
FIRST_READ_TIMEOUT_S = 5.0  # a sensor takes a while to power up
RETRY_S = 1.0

# Not this package's logger, which the doctor mutes: no finding of its own says these things.
_setup_log = logging.getLogger("cabinpulse.camera_setup")


class CameraLibraryError(InputError):
    """The board's camera library does not load, which no retry can mend."""


class CameraError(Exception):
    """The camera gives no picture now, but may once it is reopened."""

    def __init__(self, cause: str, advice: str = "", retry_s: float = RETRY_S) -> None:
        super().__init__(cause)
        self.advice, self.retry_s = advice, retry_s


class SetupWarnings:
    """About a camera that works, but not as asked. Each is given once, however often it reopens."""

    def __init__(self) -> None:
        self._given: set[str] = set()

    def warn(self, text: str) -> None:
        if text not in self._given:
            self._given.add(text)
            _setup_log.warning("%s", text)


@dataclass(frozen=True, slots=True)
class Capture:
    rgb: Image  # a fourth channel may follow
    sensor_t: float | None  # seconds from any origin; None where the driver gives no time
    is_focusing: bool = False


class Controls(Protocol):
    """Each method does what this camera allows, and leaves out the rest."""

    @property
    def settle_s(self) -> float:
        """Until a change shows in full."""

    def focus(self, face: Observation) -> None:
        """Focus on this face, and hold."""

    def lock(self) -> bool:
        """Hold exposure and white balance where they are. False if exposure stays automatic."""

    def unlock(self) -> None: ...

    def scale(self, factor: float) -> bool:
        """Change a locked exposure by about this factor. False if it can go no further."""


class Camera(Controls, Protocol):
    """One opening of a device. All calls come from one thread."""

    def read(self) -> Capture: ...

    def close(self) -> None: ...


@dataclass(frozen=True)
class CameraDriver:
    open: Callable[[], Camera]
    advice: str  # what to check when there is no picture
    recovers_in_process: bool = True  # else only a new process helps once it keeps failing
