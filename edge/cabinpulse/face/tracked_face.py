"""One face, for as long as it stays in view: followed by its skin, and measured in each frame."""

import cv2

from cabinpulse.core.arrays import Floats, Image
from cabinpulse.core.observation import SKIN_REGIONS, Observation
from cabinpulse.face.features.eye import Eye
from cabinpulse.face.features.eye_measures import eye_measures
from cabinpulse.face.features.mesh_fit import MeshFit
from cabinpulse.face.features.mouth import Mouth
from cabinpulse.face.finding.driver_tracker import DriverTracker
from cabinpulse.face.frozen_picture import FrozenPicture
from cabinpulse.face.geometry import mapped_point
from cabinpulse.face.networks.face_mesh import bounding_square
from cabinpulse.face.networks.scheduler import InferenceScheduler
from cabinpulse.face.skin.alignment import PatchMatch
from cabinpulse.face.skin.background import BackgroundSampler
from cabinpulse.face.skin.offset_correction import OffsetCorrection, as_colours
from cabinpulse.face.skin.region_layout import RegionLayout
from cabinpulse.face.upright_view import UprightView

_BLINK_S, _SPARING_PERIOD_S = 0.15, 0.45
_MOMENTUM = 0.7  # of the last step: a search that starts there needs fewer rounds
_JITTER_SIDES = 0.003  # a smaller step is noise, and foretells nothing


class TrackedFace:
    _layout: RegionLayout
    _match: PatchMatch
    _fit: MeshFit
    _patch: Image
    _colours: list[float]

    def __init__(
        self, view: UprightView, landmarks: Floats, eyes: tuple[Eye, Eye], mouth: Mouth, t: float
    ) -> None:
        self._eyes, self._mouth, self.picture_px = eyes, mouth, (view.width_px, view.height_px)
        self._colour_offset, self._place_offset = OffsetCorrection(), OffsetCorrection()
        self._eyes_open_t = t
        self._step: Floats | float = 0.0
        self._lay_out(view, landmarks, t)
        self._background = BackgroundSampler(view, self._fit.face)
        self._frozen = FrozenPicture(view, self._fit.face, t)

    @property
    def landmarks(self) -> Floats:
        return self._fit.landmarks(self._match)

    def is_same(self, view: UprightView) -> bool:
        """To the pixel."""
        return self._layout.crop(view, self._match.to_picture).tobytes() == self._patch.tobytes()

    def is_frozen(self, view: UprightView, t: float) -> bool:
        return self._frozen.is_frozen(view, self._fit.face, t)

    def follow(
        self, view: UprightView, tracker: DriverTracker, scheduler: InferenceScheduler, t: float
    ) -> bool:
        """Finds the skin in this frame, with the mesh if need be. False if the face has gone."""
        layout, fit = self._layout, self._fit
        before = self._match.to_picture
        match = layout.alignment.refine(view, before + self._step)
        lost = fit.has_lost(match)
        step = match.to_picture - before
        is_moving = cv2.norm(step, cv2.NORM_INF) > _JITTER_SIDES * fit.face.side_px
        self._step = _MOMENTUM * step if is_moving and not lost else 0.0
        landmarks, slipped = None, False
        if lost or scheduler.allows(self._mesh_due_t(match, scheduler.is_sparing, t)):
            landmarks = tracker.follow(view, fit.face_now(self._match if lost else match), t)
            if landmarks is None:
                return False
            match, slipped = layout.checked(view, match._replace(settled=not lost), landmarks)
        self._match, self._patch = match, layout.crop(view, match.to_picture)
        self._colours = layout.colours_in(self._patch)
        if slipped or layout.is_relit(self._patch, self._colours, t):
            self._lay_out_again(view, self.landmarks if landmarks is None else landmarks, t)
        elif landmarks is not None:
            self._fit = MeshFit(landmarks, bounding_square(landmarks), layout, match, t)
        return True

    def describe(self, view: UprightView, scene_level: float, t: float) -> Observation:
        fit, match = self._fit, self._match
        x_px, y_px = self._place_offset.corrected(self._middle(), t)
        for eye in self._eyes:
            eye.update(view, fit, match, t)
        return Observation(
            t,
            skin=as_colours(SKIN_REGIONS, self._colour_offset.corrected(self._colours, t)),
            background=self._background.measure(view, fit.face, t),
            scene_level=scene_level,
            face_x_px=round(x_px, 3),
            face_y_px=round(y_px, 3),
            **self._mouth.measures(view, fit, t),
            **eye_measures(*self._eyes, fit.measures["yaw_deg"]),
            **fit.measures,
        )

    def _mesh_due_t(self, match: PatchMatch, is_sparing: bool, t: float) -> float:
        if not (self._eyes[0].is_shut or self._eyes[1].is_shut):
            self._eyes_open_t = t
        dozing = t - self._eyes_open_t > _BLINK_S
        due_t = self._fit.due_t(match, dozing, t)
        # An open mouth is watched even then, or a yawn's shut eyes would pass for sleep.
        if is_sparing and not (dozing or self._mouth.is_open):
            return max(due_t, self._fit.t + _SPARING_PERIOD_S)
        return due_t

    def _middle(self) -> tuple[float, float]:
        """Carried with the regions, and so far steadier than the mesh's middle."""
        return mapped_point(self._match.to_picture, *self._layout.middle)

    def _lay_out(self, view: UprightView, landmarks: Floats, t: float) -> None:
        face = bounding_square(landmarks)
        self._layout = layout = RegionLayout(view, landmarks, face)
        self._match, self._patch, self._colours = (
            layout.alignment.first,
            layout.patch,
            layout.colours,
        )
        self._fit = MeshFit(landmarks, face, layout, self._match, t)
        for eye in self._eyes:
            eye.place(layout)

    def _lay_out_again(self, view: UprightView, landmarks: Floats, t: float) -> None:
        """The pose or the light has changed much. The step that this makes is hidden."""
        colours = [min(max(v, 0), 255) for v in self._colour_offset.corrected(self._colours, t)]
        middle = self._place_offset.corrected(self._middle(), t)
        self._lay_out(view, landmarks, t)
        self._colour_offset.hide(colours, self._colours, t)
        self._place_offset.hide(middle, self._middle(), t)
