"""Finds the driver, stays with that face, and finds it again."""

import math

from cabinpulse.config import SeatConfig
from cabinpulse.core.arrays import Floats
from cabinpulse.face.finding.change_detector import ChangeDetector
from cabinpulse.face.finding.seat_area import SeatArea, seat_area
from cabinpulse.face.geometry import Square
from cabinpulse.face.networks.face_detector import FaceDetector
from cabinpulse.face.networks.face_mesh import FaceMesh, bounding_square
from cabinpulse.face.networks.scheduler import InferenceScheduler
from cabinpulse.face.upright_view import UprightView

_SEAT_SIDES = 1.0  # a face within this many face sizes of a known place is in that seat
_SEAT_SIZE_RATIO = 1.6
_CENSUS_PERIOD_S, _RESTING_CENSUS_PERIOD_S = 1.0, 5.0
_MAX_PASSENGERS = 8
_SEAT_HELD_S = 3.0  # until then, a face elsewhere is not considered
_LEAN_SIDES = 0.75  # a driver who leans or slumps is followed this far out of the seat's area
_WHOLE_PICTURE = SeatConfig()


class DriverTracker:
    def __init__(
        self,
        detector: FaceDetector,
        mesh: FaceMesh,
        area: SeatConfig,
        scheduler: InferenceScheduler,
    ) -> None:
        self._detector, self._mesh, self._area, self._scheduler = detector, mesh, area, scheduler
        self._seat: Square | None = None
        self._passengers: list[Square] = []
        self._seen_t = 0.0
        self._census_t = self._resting_census_t = -math.inf  # when each is due
        self._changes = ChangeDetector()
        self._searches = 0

    def follow(self, view: UprightView, face: Square, t: float) -> Floats | None:
        """The driver's landmarks, if the face is about where `face` says, or is found again."""
        self._scheduler.note_run()
        area = seat_area(self._area, view.width_px, view.height_px)
        landmarks = self._mesh.fit(view, face) if area.holds(face, _LEAN_SIDES) else None
        return self.search(view, t) if landmarks is None else self._seated(landmarks)

    def search(self, view: UprightView, t: float) -> Floats | None:
        """The driver's landmarks, if they are in the window whose turn it is."""
        self._scheduler.note_run()
        area = seat_area(self._area, view.width_px, view.height_px)
        faces = self._detector.detect(view, self._next_window(area))
        for face in self._candidates([f for f in faces if area.holds(f)], t - self._seen_t):
            # The detector's box is rough; a second fit, framed by the first, settles the points.
            if (first := self._mesh.fit(view, face)) is not None:
                second = self._mesh.fit(view, bounding_square(first))
                return None if second is None else self._seated(second)
        return None

    def note_seen(self, view: UprightView, t: float) -> None:
        """Whoever is seen together with the driver is a passenger, even after the driver goes."""
        driver, self._seen_t = self._seat, t
        if driver is None or not self._scheduler.allows(self._census_t):
            return
        self._census_t = t + _CENSUS_PERIOD_S
        if not self._changes.has_changed(view) and t < self._resting_census_t:
            return
        self._scheduler.note_run()
        self._resting_census_t = t + _RESTING_CENSUS_PERIOD_S
        whole = seat_area(_WHOLE_PICTURE, view.width_px, view.height_px)
        faces = self._detector.detect(view, whole.window)
        others = [face for face in faces if face.sides_from(driver) > _SEAT_SIDES / 2]
        earlier = [
            place
            for place in self._passengers
            if not any(_sits_at(face, place) for face in [driver, *others])
        ]
        self._passengers = (others + earlier)[:_MAX_PASSENGERS]

    def _seated(self, landmarks: Floats) -> Floats:
        self._seat = bounding_square(landmarks)
        return landmarks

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

    def _next_window(self, area: SeatArea) -> Square:
        """One window a frame: the seat, its whole area, and close-ups for small faces."""
        turn, kind = divmod(self._searches, 3)
        self._searches += 1
        if kind == 0 and self._seat is not None:
            return Square(self._seat.x_px, self._seat.y_px, 2.5 * self._seat.side_px)
        if kind < 2:
            return area.window
        close_ups = area.close_ups()
        return close_ups[turn % len(close_ups)]


def _sits_at(face: Square, place: Square) -> bool:
    similar_size = 1 / _SEAT_SIZE_RATIO < face.side_px / place.side_px < _SEAT_SIZE_RATIO
    return similar_size and face.sides_from(place) < _SEAT_SIDES
