"""Finds the driver, stays with that face, and finds it again."""

import math

import numpy as np

from cabinpulse.arrays import Floats, Image
from cabinpulse.config import SeatConfig
from cabinpulse.face.detector import Detector
from cabinpulse.face.geometry import Square
from cabinpulse.face.mesh import Mesh, bounding_square
from cabinpulse.face.view import Area, seat_area

_SEAT_SIDES = 1.0  # a face within this many face sizes of a known place is in that seat
_SEAT_SIZE_RATIO = 1.6
_CENSUS_PERIOD_S = 1.0
_MAX_PASSENGERS = 8
_SEAT_HELD_S = 3.0  # until then, a face elsewhere is not considered
_EAGER_SEARCH_S = 2.0
_IDLE_SEARCH_PERIOD_S = 0.09
_LEAN_SIDES = 0.75  # a driver who leans or slumps is followed this far out of the seat's area


class Tracker:
    def __init__(self, detector: Detector, mesh: Mesh, area: SeatConfig | None = None) -> None:
        self._detector, self._mesh, self._area = detector, mesh, area or SeatConfig()
        self._seat: Square | None = None
        self._following = False
        self._passengers: list[Square] = []
        self._seen_t = 0.0
        self._searched_t = -math.inf
        self._searches = 0

    def locate(self, image: Image, t: float) -> Floats | None:
        """The driver's landmarks, or None."""
        landmarks, area = None, seat_area(self._area, image)
        if self._following and self._seat is not None and area.holds(self._seat, _LEAN_SIDES):
            landmarks = self._mesh.fit(image, self._seat)
        if landmarks is None:
            landmarks = self._search(image, area, t)
        self._following = landmarks is not None
        if landmarks is not None:
            self._seat, self._seen_t = bounding_square(landmarks), t
            if t - self._searched_t >= _CENSUS_PERIOD_S:
                self._searched_t = t
                self._note_passengers(image, self._seat)
        return landmarks

    def _note_passengers(self, image: Image, driver: Square) -> None:
        """Whoever is seen together with the driver is a passenger, even after the driver goes."""
        faces = self._detector.detect(image, seat_area(SeatConfig(), image).window)
        others = [face for face in faces if face.sides_from(driver) > _SEAT_SIDES / 2]
        earlier = [
            place
            for place in self._passengers
            if not any(_sits_at(face, place) for face in [driver, *others])
        ]
        self._passengers = (others + earlier)[:_MAX_PASSENGERS]

    def _search(self, image: Image, area: Area, t: float) -> Floats | None:
        lost_s = t - self._seen_t
        if lost_s > _EAGER_SEARCH_S and t - self._searched_t < _IDLE_SEARCH_PERIOD_S:
            return None
        self._searched_t = t
        faces = self._detector.detect(image, self._next_window(area))
        for face in self._candidates([face for face in faces if area.holds(face)], lost_s):
            # The detector's box is rough; a second fit, framed by the first, settles the points.
            if (first := self._mesh.fit(image, face)) is not None:
                return self._mesh.fit(image, bounding_square(first))
        return None

    def _candidates(self, faces: list[Square], lost_s: float) -> list[Square]:
        """Those who could be the driver, the likeliest first."""
        seat = self._seat
        if seat is None:
            return sorted(faces, key=lambda face: -face.side_px)
        return [
            face
            for face in sorted(faces, key=lambda face: face.sides_from(seat))
            if (_sits_at(face, seat) or lost_s > _SEAT_HELD_S)
            and not any(
                _sits_at(face, place) and face.sides_from(place) < face.sides_from(seat)
                for place in self._passengers
            )
        ]

    def _next_window(self, area: Area) -> Square:
        """One window a frame: the seat, its whole area, and close-ups for small faces."""
        turn, kind = divmod(self._searches, 3)
        self._searches += 1
        if kind == 0 and self._seat is not None:
            return Square(self._seat.x_px, self._seat.y_px, 2.5 * self._seat.side_px)
        if kind < 2:
            return area.window
        close_ups = _close_ups(area)
        return close_ups[turn % len(close_ups)]


def _sits_at(face: Square, place: Square) -> bool:
    similar_size = 1 / _SEAT_SIZE_RATIO < face.side_px / place.side_px < _SEAT_SIZE_RATIO
    return similar_size and face.sides_from(place) < _SEAT_SIDES


def _close_ups(area: Area) -> list[Square]:
    """Overlapping windows, central ones first. The detector misses a face under a tenth of one."""
    whole = area.window
    side = 0.4 * whole.side_px

    def centres(start: float, end: float) -> Floats:
        margin = min(side, end - start) / 2
        count = math.ceil((end - start - 2 * margin) / side * 1.5) + 1
        return np.linspace(start + margin, end - margin, count)

    rows, columns = centres(area.top_px, area.bottom_px), centres(area.left_px, area.right_px)
    windows = [Square(x, y, side) for y in rows for x in columns]
    return sorted(windows, key=lambda window: window.sides_from(whole))
