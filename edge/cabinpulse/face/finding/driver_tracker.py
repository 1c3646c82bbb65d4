"""Finds the driver, stays with that face, and finds it again."""

import logging
import math

from cabinpulse.config import SeatConfig
from cabinpulse.core.arrays import Floats
from cabinpulse.face.finding.change_detector import ChangeDetector
from cabinpulse.face.finding.mount import Sighting
from cabinpulse.face.finding.seat_area import SeatArea, seat_area
from cabinpulse.face.finding.seating import REAR_SHARE, SETTLED_S, Seating
from cabinpulse.face.geometry import Square
from cabinpulse.face.networks.face_detector import SAME_FACE_SIDES, FaceDetector
from cabinpulse.face.networks.face_mesh import FaceMesh, bounding_square
from cabinpulse.face.networks.scheduler import InferenceScheduler
from cabinpulse.face.upright_view import UprightView

log = logging.getLogger(__name__)

_CENSUS_PERIOD_S, _SURE_CENSUS_PERIOD_S, _RESTING_CENSUS_PERIOD_S = 1.0, 2.5, 5.0
_SPARING_TIMES = 2
_SURE_SHARE, _SURENESS_S = 0.3, 10.0
_FRONT_SEAT_SHARE = 0.25  # of the picture's shorter side
_UNSETTLED_PERIOD_S = 0.3  # a wrong face must go before it can raise an event
_PLAIN_LOGIT = 6.0
_LEAN_SIDES = 0.75  # a driver who leans or slumps is followed this far out of the seat's area
_WIDE_VIEW = 1.6  # for a face that fills the picture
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
        self._seating = Seating()
        self._census_t = self._resting_census_t = -math.inf  # when each is due
        self._changes = ChangeDetector()
        self._searches = self._width_px = 0
        self._has_warned, self._surest = False, (0.0, 0.0)  # a presence logit, and its time
        self.sighting: Sighting | None = None  # the latest of the driver

    def follow(self, view: UprightView, face: Square, t: float) -> Floats | None:
        """The driver's landmarks, if the face is about where `face` says, or is found again."""
        self._scheduler.note_run()
        area = seat_area(self._area, view.width_px, view.height_px)
        landmarks = self._mesh.fit(view, face) if area.holds(face, _LEAN_SIDES) else None
        if landmarks is None or not self._is_sure(t):
            return self.search(view, t)
        self._seating.followed = self._sighted(landmarks)
        return landmarks

    def search(self, view: UprightView, t: float) -> Floats | None:
        """The driver's landmarks, if they are in the window whose turn it is."""
        self._scheduler.note_run()
        area = seat_area(self._area, view.width_px, view.height_px)
        if self._width_px not in (0, view.width_px):
            self._seating.rescale(view.width_px / self._width_px)
        self._width_px = view.width_px
        faces = [f for f in self._detector.detect(view, self._next_window(area)) if area.holds(f)]
        driver = self._seating.driver_among(self._real(view, faces, []), t)
        return self._seated(view, driver, t) if driver else None

    def check(self, view: UprightView, t: float) -> Floats | None:
        """Call while a face is followed. Gives the driver's landmarks if it is the wrong one."""
        self._seating.note_seen(t)
        followed = self._seating.followed
        if followed is None or not self._census_is_due(view, t):
            return None
        self._scheduler.note_run()
        area, whole = (
            seat_area(seat, view.width_px, view.height_px) for seat in (self._area, _WHOLE_PICTURE)
        )
        faces = self._detector.detect(view, whole.window)
        same = [face for face in faces if face.sides_from(followed) < SAME_FACE_SIDES]
        others = [face for face in faces if face not in same and area.holds(face)]
        others = self._real(view, others, [followed])
        # The detector's box stands in for the mesh's, so that like sizes are compared.
        driver = self._seating.driver_among([*(same or [followed])[:1], *others], t)
        return self._seated(view, driver, t, True) if driver and driver in others else None

    def is_in_doubt(self, t: float) -> bool:
        """Whether another face could be the driver's as well."""
        is_in_doubt = self._seating.is_in_doubt(t)
        if is_in_doubt and not self._has_warned:
            self._has_warned = True
            log.warning(
                "Two faces could each be the driver's, so neither is judged. "
                "Set the seat.* keys to the part of the picture that only the driver is in."
            )
        return is_in_doubt

    def _real(self, view: UprightView, faces: list[Square], beside: list[Square]) -> list[Square]:
        """The detector also finds faces in hands and head rests, so the mesh checks each new place.

        A face that would be one of several rivals must be a plain one.
        """

        def is_real(face: Square) -> bool:
            sides_px = (other.side_px for other in (*faces, *beside) if other is not face)
            has_rival = max(sides_px, default=0) > REAR_SHARE * face.side_px
            if self._mesh.fit_afresh(view, face) is None:
                return False
            return self._mesh.presence_logit > _PLAIN_LOGIT or not has_rival

        return [face for face in faces if self._seating.knows(face) or is_real(face)]

    def _census_is_due(self, view: UprightView, t: float) -> bool:
        if not self._scheduler.allows(self._census_t):
            return False
        is_in_doubt = self._seating.is_in_doubt(t)
        is_unsettled = self._seating.settled_s < SETTLED_S and not is_in_doubt
        period_s = _CENSUS_PERIOD_S
        if is_unsettled:
            period_s = _UNSETTLED_PERIOD_S
        elif self._is_beyond_doubt(view) and not is_in_doubt:
            period_s = _SURE_CENSUS_PERIOD_S
        self._census_t = t + period_s * (_SPARING_TIMES if self._scheduler.is_sparing else 1)
        if not (self._changes.has_changed(view) or is_in_doubt) and t < self._resting_census_t:
            return False
        self._resting_census_t = t + _RESTING_CENSUS_PERIOD_S
        return True

    def _is_beyond_doubt(self, view: UprightView) -> bool:
        """The mesh is sure of the face, and it is too large for the rear seat."""
        seen, least_px = self.sighting, _FRONT_SEAT_SHARE * min(view.width_px, view.height_px)
        return seen is not None and seen.is_clear and seen.face.side_px > least_px

    def _seated(
        self, view: UprightView, face: Square, t: float, is_rival: bool = False
    ) -> Floats | None:
        landmarks = self._mesh.fit_afresh(view, face)
        if landmarks is None or not (is_rival or self._is_sure(t)):
            return None
        self._seating.seat(self._sighted(landmarks), t)
        self._census_t = self._resting_census_t = t  # in the next frame that has room
        self._surest = (self._mesh.presence_logit, t) if is_rival else self._surest
        return landmarks

    def _is_sure(self, t: float) -> bool:
        """Of the latest fit. The mesh draws a face on an ear too, but is far less sure of it."""
        logit, surest_t = self._surest
        logit *= math.exp((surest_t - t) / _SURENESS_S)
        self._surest = max(logit, self._mesh.presence_logit), t
        return self._mesh.presence_logit >= min(_SURE_SHARE * logit, _PLAIN_LOGIT)

    def _sighted(self, landmarks: Floats) -> Square:
        self.sighting = Sighting(bounding_square(landmarks), self._mesh.presence_logit)
        return self.sighting.face

    def _next_window(self, area: SeatArea) -> Square:
        """One window a frame: the seat, its whole area, and close-ups for small faces."""
        turn, kind = divmod(self._searches, 3)
        self._searches += 1
        if kind == 0 and (seat := self._seating.followed):
            return Square(seat.x_px, seat.y_px, 2.5 * seat.side_px)
        if kind == 1 and turn % 2 == 0 and self._seating.followed is None:
            return area.window.scaled(_WIDE_VIEW)
        if kind < 2:
            return area.window
        close_ups = area.close_ups()
        return close_ups[turn % len(close_ups)]
