"""Reduces each picture to an Observation."""

from dataclasses import replace
from functools import partial

import cv2

from cabinpulse.config import CameraConfig, Config
from cabinpulse.core.arrays import Floats, Image
from cabinpulse.core.observation import Observation, Shed, Sight
from cabinpulse.face.features.eye import Eye
from cabinpulse.face.features.mouth import Mouth
from cabinpulse.face.finding.driver_tracker import DriverTracker
from cabinpulse.face.finding.mount import Mount
from cabinpulse.face.finding.search_schedule import SearchSchedule
from cabinpulse.face.geometry import mapped_point
from cabinpulse.face.lit_frames import LitFrames
from cabinpulse.face.networks.attention_heads import LEFT_EYE, RIGHT_EYE, AttentionHead, Stem
from cabinpulse.face.networks.face_detector import FaceDetector
from cabinpulse.face.networks.face_mesh import FaceMesh
from cabinpulse.face.networks.model_folder import FaceModels
from cabinpulse.face.networks.scheduler import InferenceScheduler
from cabinpulse.face.networks.small_network import SmallNetwork
from cabinpulse.face.tracked_face import TrackedFace
from cabinpulse.face.upright_view import UprightView

_SCENE_GRID = (40, 30)


class FaceObserver:
    def __init__(self, config: Config, models: FaceModels) -> None:
        self._scheduler, self._search = InferenceScheduler(), SearchSchedule()
        detector = FaceDetector(models.detector, config.face.min_confidence)
        mesh = FaceMesh(models.mesh, models.lips, config.face.min_confidence)
        self._mount = Mount(detector, mesh, config.camera, config.seat)
        self._new_tracker = partial(DriverTracker, detector, mesh, config.seat, self._scheduler)
        self._tracker = self._new_tracker()
        stem, cover = Stem(models.stem), SmallNetwork("eye_cover")
        self._eyes = (
            Eye(LEFT_EYE, stem, AttentionHead(models.left_eye), cover, self._scheduler),
            Eye(RIGHT_EYE, stem, AttentionHead(models.right_eye), cover, self._scheduler),
        )
        self._mouth, self._emitter = Mouth(), LitFrames()
        self._face: TrackedFace | None = None
        self._to_raw: Floats | None = None  # not the view, which would keep its picture alive
        self._last: tuple[bytes, Observation] | None = None

    @property
    def landmarks(self) -> Floats | None:
        """Of the latest picture, for drawing."""
        return self._face.landmarks if self._face else None

    @property
    def camera(self) -> CameraConfig:
        """With the turn that sets the face upright. The landmarks lie in that picture."""
        return self._mount.camera

    def as_mounted(self, latest: Observation) -> Observation:
        """With the face's place in the camera's own picture, for a lens to focus on."""
        if self._to_raw is None or latest.face_x_px is None or latest.face_y_px is None:
            return latest
        x_px, y_px = mapped_point(self._to_raw, latest.face_x_px, latest.face_y_px)
        return replace(latest, face_x_px=x_px, face_y_px=y_px)

    def can_pass_over(self, image: Image) -> bool:
        """Not under an alternating emitter, where every other frame could be the unlit ones."""
        if self._emitter.alternating:
            return False
        self._emitter.is_unlit(_level_of(UprightView(image, self.camera).thumbnail(_SCENE_GRID)))
        return True

    def observe(self, image: Image, t: float, shed: Shed = Shed.NOTHING) -> Observation:
        view = UprightView(image, self.camera)
        scene = view.thumbnail(_SCENE_GRID)
        scene_level = _level_of(scene)
        if self._emitter.is_unlit(scene_level) and self._last:
            return replace(self._last[1], t=t)
        self._scheduler.start_frame(t, is_sparing=shed >= Shed.POSE)
        # Alignment would give a repeated picture slightly other colours, which would pass for news.
        is_alike = self._last and self._last[0] == scene.tobytes()
        if not (is_repeat := is_alike and self._face and self._face.is_same(view)):
            self._locate(view, t)
            if self._mount.turns(view, self._tracker.sighting if self._face else None, t):
                view = UprightView(image, self.camera)
                self._face, self._search = None, SearchSchedule(lost_t=t)
                self._tracker = self._new_tracker()
                self._locate(view, t)
        sight = self._sight(view, t)
        if is_repeat and self._last and self._last[1].sight is sight:
            observation = replace(self._last[1], t=t)
        elif self._face and sight is Sight.FACE:
            observation = self._face.describe(view, scene_level, t)
        else:
            observation = Observation(t, sight, scene_level=scene_level)
        self._last, self._to_raw = (scene.tobytes(), observation), view.to_raw
        if self._face and (landmarks := self._tracker.check(view, t)) is not None:
            self._face, self._last = TrackedFace(view, landmarks, self._eyes, self._mouth, t), None
        return observation

    def _locate(self, view: UprightView, t: float) -> None:
        if self._face and self._face.picture_px != (view.width_px, view.height_px):
            self._face, self._search = None, SearchSchedule(lost_t=t)
        if self._face is None:
            landmarks = self._tracker.search(view, t) if self._search.is_due(view, t) else None
            if landmarks is not None:
                self._face = TrackedFace(view, landmarks, self._eyes, self._mouth, t)
        elif not self._face.follow(view, self._tracker, self._scheduler, t):
            self._face, self._search = None, SearchSchedule(lost_t=t)

    def _sight(self, view: UprightView, t: float) -> Sight:
        if self._tracker.is_in_doubt(t):
            return Sight.TWO_FACES
        if self._face is None:
            return Sight.NO_FACE
        return Sight.FROZEN if self._face.is_frozen(view, t) else Sight.FACE


def _level_of(scene: Image) -> float:
    return round(sum(cv2.mean(scene)) / 3, 1)
