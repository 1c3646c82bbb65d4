"""The mesh's last fit, carried along with the skin until the face has changed."""

from cabinpulse.core.arrays import Floats
from cabinpulse.face.features.head import head_measures
from cabinpulse.face.features.patch_correlation import PatchCorrelation, grid_pixels
from cabinpulse.face.geometry import Square, inverse, mapped, mapped_point
from cabinpulse.face.skin.alignment import PATCH_PX, PatchMatch
from cabinpulse.face.skin.region_layout import RegionLayout

# The mesh's period, by what has happened since it last ran. Flow carries the landmarks meanwhile.
_RESTING_S, _DRIFTING_S, _MOVING_S = 2.0, 0.4, 0.09
_DOZING_TIMES = 3  # as much travel: a nod is told from a look down by when the head falls
# A nod of 3 degrees moves the face by 0.04 of its side, but the end of a far turn moves it less.
_DRIFTED_SIDES, _MOVED_SIDES, _FAR_SIDES = 0.02, 0.04, 0.12
# Correlations of the texture with that at the fit.
_SAME_FACE, _SAME_MOUTH = 0.85, 0.9
_ROUND_THE_MOUTH = [57, 287, 164, 200]


class MeshFit:
    def __init__(
        self, landmarks: Floats, face: Square, layout: RegionLayout, match: PatchMatch, t: float
    ) -> None:
        """`face` is the square round the landmarks."""
        self.fitted, self.face, self.t = landmarks, face, t
        self._due_t = t + _RESTING_S
        self._to_picture, self._to_patch = match.to_picture, inverse(match.to_picture)
        self.measures = head_measures(landmarks)
        x, y = mapped(self._to_patch, landmarks[_ROUND_THE_MOUTH, :2]).T.tolist()
        self._mouth = PatchCorrelation(grid_pixels(min(x), min(y), max(x), max(y)), match.texture)
        self._upper_face = PatchCorrelation(layout.alignment.rigid_pixels, match.texture)

    def has_lost(self, match: PatchMatch) -> bool:
        """Whether the skin was not found again, so that its place says nothing of the face's."""
        return not match.settled or self._upper_face.correlation(match.texture) < _SAME_FACE

    def due_t(self, match: PatchMatch, dozing: bool, t: float) -> float:
        """When the mesh should run again."""
        travel_sides = self._travel_px(match) / self.face.side_px
        travel_sides *= _DOZING_TIMES if dozing else 1
        is_stale = t >= self.t + _MOVING_S and (
            travel_sides > _MOVED_SIDES or self._mouth.correlation(match.texture) < _SAME_MOUTH
        )
        has_drifted = t >= self.t + _DRIFTING_S and travel_sides > _DRIFTED_SIDES
        if has_drifted or is_stale or travel_sides > _FAR_SIDES:
            self._due_t = min(self._due_t, t)
        return self._due_t

    def landmarks(self, match: PatchMatch, points: list[int] | slice = slice(None)) -> Floats:
        carried = self.fitted[points].copy()
        carried[:, :2] = mapped(match.to_picture, mapped(self._to_patch, carried[:, :2]))
        return carried

    def face_now(self, match: PatchMatch) -> Square:
        on_patch = mapped_point(self._to_patch, self.face.x_px, self.face.y_px)
        x_px, y_px = mapped_point(match.to_picture, *on_patch)
        return Square(x_px, y_px, self.face.side_px, self.face.roll_rad)

    def _travel_px(self, match: PatchMatch) -> float:
        """The most of the patch's top corners and its chin, along either axis."""
        travel_px = 0.0
        for across, down, shift in (match.to_picture - self._to_picture).tolist():
            right, chin = shift + PATCH_PX * across, shift + PATCH_PX * (across / 2 + down)
            travel_px = max(travel_px, abs(shift), abs(right), abs(chin))
        return travel_px
