"""Who sits where. The driver's place is the one in which a face has been watched the longest."""

import math
from dataclasses import dataclass
from itertools import product

from cabinpulse.face.geometry import Square

_MAX_PLACES = 8
_SAME_PLACE_SIDES = 0.9
_DRIFT_S = 10.0  # a place follows its face slowly, so that a lean does not move it
REAR_SHARE = 0.58  # of the largest face: a smaller one is in the rear seat, or false
# One face leads another by its time in its place, or else by its size. Once two have been in
# doubt, it takes more.
SETTLED_S, _CONTESTED_S = 3.0, 60.0
_LARGER_TIMES, _CONTESTED_TIMES = 1.2, 1.5
# The driver's empty place is held for some times as long as it was filled, up to a limit.
_HELD_TIMES, _HELD_FROM_STRANGER_S, _HELD_FROM_PASSENGER_S = 3, 5.0, 15.0
_FURTHER_SHARE = 0.7  # of the driver's face: a stranger who is this small is a passenger


@dataclass(eq=False)
class _Place:
    face: Square
    seen_t: float
    tenure_s: float = 0.0  # as the driver's
    is_passengers: bool = False

    def sides_to(self, face: Square) -> float:
        """Size counts for little, since it changes with every lean."""
        growth = face.side_px / self.face.side_px
        return face.sides_from(self.face) / max(growth, 1) + abs(math.log(growth)) / 2


class Seating:
    _chosen: _Place

    def __init__(self) -> None:
        self.followed: Square | None = None  # where the mesh last put the face
        self._places: list[_Place] = []
        self._taken: _Place | None = None  # by that face
        self._doubted_t = -math.inf

    @property
    def settled_s(self) -> float:
        """The followed face's time in its place, unless another place is likelier."""
        return self._taken.tenure_s if self._taken and self._taken is self._home() else 0.0

    def is_in_doubt(self, t: float) -> bool:
        return t - self._doubted_t < _HELD_FROM_STRANGER_S

    def knows(self, face: Square) -> bool:
        return any(place.sides_to(face) < _SAME_PLACE_SIDES for place in self._places)

    def rescale(self, factor: float) -> None:
        """The picture has changed its size."""

        def scaled(face: Square) -> Square:
            return Square(factor * face.x_px, factor * face.y_px, factor * face.side_px)

        self.followed = self.followed and scaled(self.followed)
        for place in self._places:
            place.face = scaled(place.face)

    def note_seen(self, t: float) -> None:
        """Call for each frame in which a face is followed."""
        place, face = self._taken, self.followed
        if place is None or face is None:
            return
        step_s, place.seen_t = t - place.seen_t, t
        if not (place.is_passengers or self.is_in_doubt(t)):
            place.tenure_s += step_s
        share, was = min(step_s / min(place.tenure_s + 1, _DRIFT_S), 1), place.face
        place.face = Square(
            was.x_px + share * (face.x_px - was.x_px),
            was.y_px + share * (face.y_px - was.y_px),
            was.side_px + share * (face.side_px - was.side_px),
        )

    def seat(self, face: Square, t: float) -> None:
        """This face, which `driver_among` chose, is followed from now on."""
        self._taken, self.followed = self._chosen, face
        self._taken.seen_t = t

    def driver_among(self, faces: list[Square], t: float) -> Square | None:
        """None if the driver's place is empty, and is still held."""
        if not faces:
            return None
        seated, home = self._placed(faces, t), self._home()
        least_px = REAR_SHARE * max(face.side_px for face in faces)
        rivals = [
            place
            for place, face in seated.items()
            if face.side_px > least_px and (home in seated or not self._is_held(home, place, t))
        ]
        if not rivals:
            return None
        self._chosen = driver = self._leader(rivals, seated, t)
        if driver.tenure_s >= SETTLED_S and not self.is_in_doubt(t):
            for place in seated:
                place.is_passengers = place is not driver
        return seated[driver]

    def _home(self) -> _Place:
        return max(self._places, key=lambda place: place.tenure_s)

    def _is_held(self, home: _Place, against: _Place, t: float) -> bool:
        share = against.face.side_px / home.face.side_px
        is_passenger = against.is_passengers or share < _FURTHER_SHARE
        longest_s = _HELD_FROM_PASSENGER_S if is_passenger else _HELD_FROM_STRANGER_S
        is_held = t - home.seen_t < min(_HELD_TIMES * home.tenure_s, longest_s)
        return is_held and share < 1 / REAR_SHARE

    def _leader(self, rivals: list[_Place], seated: dict[_Place, Square], t: float) -> _Place:
        if len(rivals) == 1:
            return rivals[0]
        is_contested = self._doubted_t > -math.inf
        longest, second, *_ = sorted(rivals, key=lambda place: -place.tenure_s)
        if longest.tenure_s - 2 * second.tenure_s >= (_CONTESTED_S if is_contested else SETTLED_S):
            return longest
        largest, second, *_ = sorted(rivals, key=lambda place: -seated[place].side_px)
        times = seated[largest].side_px / seated[second].side_px
        if times >= (_CONTESTED_TIMES if is_contested else _LARGER_TIMES):
            return largest
        self._doubted_t = t
        return self._taken if self._taken in rivals else largest

    def _placed(self, faces: list[Square], t: float) -> dict[_Place, Square]:
        """The nearest pairs first. A face that has moved while it was followed keeps its place."""
        seated: dict[_Place, Square] = {}
        pairs = [(p.sides_to(face), p, face) for p, face in product(self._places, faces)]
        if self._taken and self.followed:
            last = _Place(self.followed, t)
            moved = [face for face in faces if last.sides_to(face) < _SAME_PLACE_SIDES / 2]
            pairs += [(_SAME_PLACE_SIDES / 2, self._taken, face) for face in moved]
        for sides, place, face in sorted(pairs, key=lambda pair: pair[0]):
            if sides < _SAME_PLACE_SIDES and place not in seated and face not in seated.values():
                seated[place] = face
        seated |= {_Place(face, t): face for face in faces if face not in seated.values()}
        empty = sorted((p for p in self._places if p not in seated), key=lambda p: -p.tenure_s)
        self._places = [*seated, *empty[:_MAX_PLACES]]
        return seated
