"""One face, for as long as it stays in view: followed by its skin, and measured in each frame."""

from cabinpulse.core.arrays import Floats
from cabinpulse.core.observation import SKIN_REGIONS, Observation
from cabinpulse.face.features.eye import Eye, eye_measures
from cabinpulse.face.features.mesh_fit import MeshFit
from cabinpulse.face.features.mouth import Mouth
from cabinpulse.face.finding.driver_tracker import DriverTracker
from cabinpulse.face.networks.scheduler import InferenceScheduler
from cabinpulse.face.skin.alignment import PatchMatch
from cabinpulse.face.skin.background import BackgroundSampler
from cabinpulse.face.skin.offset_correction import OffsetCorrection, as_colours
from cabinpulse.face.skin.region_layout import PATCH_PX, RegionLayout
from cabinpulse.face.upright_view import UprightView


class TrackedFace:
    _layout: RegionLayout
    _match: PatchMatch
    _fit: MeshFit

    def __init__(
        self, view: UprightView, landmarks: Floats, eyes: tuple[Eye, Eye], mouth: Mouth, t: float
    ) -> None:
        self._eyes, self._mouth, self.picture_px = eyes, mouth, (view.width_px, view.height_px)
        self._colour_offset, self._place_offset = OffsetCorrection(), OffsetCorrection()
        self._lay_out(view, landmarks, t)
        self._background = BackgroundSampler(view, self._fit.face)
        self._patch, self._colours = self._layout.patch, self._layout.colours

    @property
    def landmarks(self) -> Floats:
        return self._fit.landmarks(self._match)

    def is_same(self, view: UprightView) -> bool:
        """To the pixel."""
        return view.crop(self._match.to_picture, PATCH_PX).tobytes() == self._patch.tobytes()

    def follow(
        self, view: UprightView, tracker: DriverTracker, scheduler: InferenceScheduler, t: float
    ) -> bool:
        """Finds the skin in this frame, with the mesh if need be. False if the face has gone."""
        layout, fit = self._layout, self._fit
        match = layout.alignment.refine(view, self._match.to_picture)
        lost = fit.has_lost(match)
        landmarks, slipped = None, False
        if lost or fit.is_outdated(match, t) or scheduler.allows(fit.due_t):
            landmarks = tracker.follow(view, fit.face_now(self._match if lost else match), t)
            if landmarks is None:
                return False
            match, slipped = layout.checked(view, match._replace(settled=not lost), landmarks)
        self._match, self._patch = match, view.crop(match.to_picture, PATCH_PX)
        self._colours = layout.colours_in(self._patch)
        if slipped or layout.is_relit(self._patch, self._colours):
            self._lay_out_again(view, landmarks, t)
        elif landmarks is not None:
            self._fit = MeshFit(landmarks, layout, match, t)
        return True

    def describe(self, view: UprightView, scene_level: float, t: float) -> Observation:
        fit, match = self._fit, self._match
        skin = as_colours(SKIN_REGIONS, self._colour_offset.corrected(self._colours, t))
        # Carried with the regions, and so far steadier than the mesh's middle.
        middle = match.to_picture @ self._layout.middle
        x_px, y_px = self._place_offset.corrected(middle, t).tolist()
        left, right = (eye.read(view, self._patch, fit, match, t) for eye in self._eyes)
        return Observation(
            t,
            skin=skin,
            background=self._background.measure(view, fit.face, t),
            scene_level=scene_level,
            face_x_px=round(x_px, 3),
            face_y_px=round(y_px, 3),
            mouth_ratio=self._mouth.ratio(view, fit, t),
            **eye_measures(left, right, fit.measures["yaw_deg"]),
            **fit.measures,
        )

    def _lay_out(self, view: UprightView, landmarks: Floats, t: float) -> None:
        self._layout = RegionLayout(view, landmarks)
        self._match = self._layout.alignment.first
        self._fit = MeshFit(landmarks, self._layout, self._match, t)
        for eye in self._eyes:
            eye.place(self._layout.points)

    def _lay_out_again(self, view: UprightView, landmarks: Floats | None, t: float) -> None:
        """The pose or the light has changed much. The step that this makes is hidden."""
        colours = self._colour_offset.corrected(self._colours, t).clip(0, 255)
        middle = self._place_offset.corrected(self._match.to_picture @ self._layout.middle, t)
        self._lay_out(view, self.landmarks if landmarks is None else landmarks, t)
        self._patch, self._colours = self._layout.patch, self._layout.colours
        self._colour_offset.hide(colours, self._colours)
        self._place_offset.hide(middle, self._match.to_picture @ self._layout.middle)
