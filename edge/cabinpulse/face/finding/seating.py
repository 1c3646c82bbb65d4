"""Who sits where: the driver's place, and the places of those who are not the driver."""

from cabinpulse.face.geometry import Square

_SEAT_SIDES = 1.0  # a face within this many face sizes of a known place is in that seat
_SEAT_SIZE_RATIO = 1.6
_MAX_PASSENGERS = 8
_REAR_SIZE_SHARE = 0.75  # of the driver's face; a smaller one is further from the camera
_USURPING_SIZE_RATIO = 2.0  # beside such a face, the one that is followed is in the rear, or false
# For this long after the driver is lost, no face elsewhere is considered.
_HELD_S = 3.0
# For a face in the rear, it is this many times as long as the driver was seen, within limits.
_REAR_HELD_TIMES, _REAR_HELD_S = 2.0, (8.0, 600.0)


class Seating:
    def __init__(self) -> None:
        self.driver: Square | None = None  # where the mesh last put the face
        self._confirmed: Square | None = None  # where the detector last agreed with it
        self._passengers: list[Square] = []
        self.seated_t = self._seen_t = 0.0

    def seat(self, face: Square, t: float) -> None:
        """The detector has found this face, and it is taken for the driver's."""
        if self._confirmed is None or not _sits_at(face, self._confirmed):
            self.seated_t = t
        self.driver = self._confirmed = face
        self._seen_t = t

    def note_seen(self, t: float) -> None:
        self._seen_t = t

    def candidates(self, faces: list[Square], t: float) -> list[Square]:
        """Those who could be the driver, the likeliest first."""
        seat = self.driver
        if seat is None:
            return sorted(faces, key=lambda face: -face.side_px)
        return [
            face
            for face in sorted(faces, key=lambda face: face.sides_from(seat))
            if t - self._seen_t >= self._held_s(face, seat) and not self._is_passenger(face, seat)
        ]

    def rival_among(self, faces: list[Square]) -> Square | None:
        """A face that shows the followed one to be the wrong one."""
        followed, confirmed = self.driver, self._confirmed
        if followed is None or confirmed is None:
            return None
        is_real = any(_is_same(face, followed) for face in faces)
        for face in faces:
            left_behind = not is_real and _is_same(face, confirmed)
            if left_behind or face.side_px > _USURPING_SIZE_RATIO * followed.side_px:
                return face
        return None

    def count(self, faces: list[Square]) -> None:
        """Whoever is seen together with the driver is a passenger, even after the driver goes."""
        driver = self.driver
        if driver is None:
            return
        if any(_is_same(face, driver) for face in faces):
            self._confirmed = driver
        others = [face for face in faces if face.sides_from(driver) > _SEAT_SIDES / 2]
        earlier = [
            place
            for place in self._passengers
            if not any(_sits_at(face, place) for face in [driver, *others])
        ]
        self._passengers = (others + earlier)[:_MAX_PASSENGERS]

    def _held_s(self, face: Square, seat: Square) -> float:
        usual = self._confirmed or seat
        if _sits_at(face, seat) or _sits_at(face, usual):
            return 0.0
        if face.side_px > _REAR_SIZE_SHARE * usual.side_px:
            return _HELD_S
        shortest_s, longest_s = _REAR_HELD_S
        return min(max(_REAR_HELD_TIMES * (self._seen_t - self.seated_t), shortest_s), longest_s)

    def _is_passenger(self, face: Square, seat: Square) -> bool:
        return any(
            _sits_at(face, place) and face.sides_from(place) < face.sides_from(seat)
            for place in self._passengers
        )


def _sits_at(face: Square, place: Square, sides: float = _SEAT_SIDES) -> bool:
    similar_size = 1 / _SEAT_SIZE_RATIO < face.side_px / place.side_px < _SEAT_SIZE_RATIO
    return similar_size and face.sides_from(place) < sides


def _is_same(face: Square, other: Square) -> bool:
    return _sits_at(face, other, _SEAT_SIDES / 2)
