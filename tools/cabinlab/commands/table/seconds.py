"""How much of any stretch of a drive lies in the seconds that were measured."""

import numpy as np

from cabinlab.commands.table.segments import Segment
from cabinlab.drives.drive import Drive
from cabinpulse.core.arrays import Floats, Mask

MIN_SHARE = 0.5  # of a segment; a figure from less would not speak for it

Figures = dict[str, float | int | None]


class Seconds:
    """Sums over time of a value for each second, such as a mask."""

    def __init__(self, drive: Drive, values: Floats | Mask) -> None:
        self._edges_t = drive.start_s + np.arange(drive.length_s + 1)
        self._sums = np.append(0, np.cumsum(values))

    def between(self, start_t: float, end_t: float) -> float:
        low, high = np.interp([start_t, max(end_t, start_t)], self._edges_t, self._sums)
        return float(high - low)

    def within(self, segment: Segment) -> float:
        return self.between(segment.start_t, segment.end_t)


def rows_of(drive: Drive, segment: Segment) -> slice:
    """The seconds that a segment touches."""
    low, high = np.floor(segment.start_t) - drive.start_s, np.ceil(segment.end_t) - drive.start_s
    return slice(*np.clip([low, high], 0, drive.length_s).astype(int))
