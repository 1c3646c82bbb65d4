"""One run of one monitor, second by second."""

from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from cabinlab.drives.message_log import Moment, SentEvent
from cabinpulse.core.arrays import Floats, Mask
from cabinpulse.errors import InputError

MAX_HOURS = 24  # on one page, which then weighs about 3 MB
MAX_S = 3600 * MAX_HOURS
_Moment = TypeVar("_Moment", bound=Moment)


@dataclass(frozen=True)
class View:
    """How the camera saw the driver, as medians. Messages do not say; frames do."""

    face_width_px: float | None = None
    angle_deg: float | None = None
    skin_level: float | None = None


@dataclass(frozen=True, eq=False)
class Drive:
    """The reading at second s is of the time from s - 1 to s."""

    device: str
    number: int  # among its device's runs, from 1
    first_s: int
    columns: dict[str, Floats]  # by field; NaN where it is null or no message came
    received: dict[str, Mask]  # by topic
    codes: list[str]  # what the numbers in a column of codes stand for
    events: list[SentEvent]
    moments: list[Moment]  # beats, episodes and markers
    fps: float | None
    view: View = field(default_factory=View)

    @property
    def length_s(self) -> int:
        return len(self.received["vitals"])

    @property
    def start_s(self) -> int:
        return self.first_s - 1

    @property
    def lacks_events(self) -> bool:
        """Whether the readings tell of events and the log has none: it left out their topic."""
        flags = {flag for code in self.by_code("flags") for flag in code.split(",")}
        return not self.events and bool(flags & {"microsleep", "yawning", "head_drop"})

    def all_of(self, kind: type[_Moment]) -> list[_Moment]:
        return [moment for moment in self.moments if isinstance(moment, kind)]

    def known(self, name: str) -> Mask:
        return ~np.isnan(self.columns[name])

    def has(self, name: str, *codes: str) -> Mask:
        wanted = [index for index, code in enumerate(self.codes) if code in codes]
        return np.isin(self.columns[name], wanted)

    def by_code(self, name: str) -> dict[str, Mask]:
        column = self.columns[name]
        return {self.codes[int(i)]: column == i for i in np.unique(column[self.known(name)])}


def too_long(what: str, length_s: float, remedy: str) -> InputError:
    return InputError(
        f"{what} lasts about {length_s / 3600:.1f} hours, over a report's limit of {MAX_HOURS}. "
        f"{remedy}"
    )
