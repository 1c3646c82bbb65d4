"""The driver's place in the picture, and the windows in which to look for a face there."""

import math
from dataclasses import dataclass

import numpy as np

from cabinpulse.config import SeatConfig
from cabinpulse.core.arrays import Floats
from cabinpulse.face.geometry import Square

_WINDOW_MARGIN = 1.4  # a face whose middle is just inside the area reaches out of it


@dataclass(frozen=True, slots=True)
class SeatArea:
    left_px: float
    right_px: float
    top_px: float
    bottom_px: float
    picture_px: tuple[int, int]  # width and height

    @property
    def window(self) -> Square:
        side_px = _WINDOW_MARGIN * max(self.right_px - self.left_px, self.bottom_px - self.top_px)
        x_px, y_px = (self.left_px + self.right_px) / 2, (self.top_px + self.bottom_px) / 2
        return Square(x_px, y_px, min(side_px, max(self.picture_px)))

    def holds(self, face: Square, margin_sides: float = 0.0) -> bool:
        """A face half out of the picture counts as on its edge."""
        x_px = min(max(face.x_px, 0), self.picture_px[0])
        y_px = min(max(face.y_px, 0), self.picture_px[1])
        outside_px = max(
            self.left_px - x_px, x_px - self.right_px, self.top_px - y_px, y_px - self.bottom_px
        )
        return outside_px <= margin_sides * face.side_px

    def close_ups(self) -> list[Square]:
        """Overlapping, central ones first. The detector misses a face under a tenth of a window."""
        whole = self.window
        side = 0.4 * whole.side_px

        def centres(start: float, end: float) -> Floats:
            margin = min(side, end - start) / 2
            count = math.ceil((end - start - 2 * margin) / side * 1.5) + 1
            return np.linspace(start + margin, end - margin, count)

        rows, columns = centres(self.top_px, self.bottom_px), centres(self.left_px, self.right_px)
        windows = [Square(x, y, side) for y in rows for x in columns]
        return sorted(windows, key=lambda window: window.sides_from(whole))


def seat_area(seat: SeatConfig, width_px: int, height_px: int) -> SeatArea:
    left, right = (width_px * part / 100 for part in (seat.left_percent, seat.right_percent))
    top, bottom = (height_px * part / 100 for part in (seat.top_percent, seat.bottom_percent))
    return SeatArea(left, right, top, bottom, (width_px, height_px))
