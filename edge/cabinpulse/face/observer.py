"""Reduces each picture to an Observation."""

from dataclasses import replace

import cv2

from cabinpulse.config import Config
from cabinpulse.core.arrays import Floats, Image
from cabinpulse.core.observation import Observation, Sight
from cabinpulse.face.features.eyelids import LEFT_CORNERS, RIGHT_CORNERS, Eyelids
from cabinpulse.face.finding.driver_tracker import DriverTracker
from cabinpulse.face.finding.search_schedule import SearchSchedule
from cabinpulse.face.networks.eye_model import EyeModel
from cabinpulse.face.networks.face_detector import FaceDetector
from cabinpulse.face.networks.face_mesh import FaceMesh
from cabinpulse.face.networks.model_folder import FaceModels
from cabinpulse.face.networks.scheduler import InferenceScheduler
from cabinpulse.face.tracked_face import TrackedFace
from cabinpulse.face.upright_view import UprightView

_SCENE_GRID = (40, 30)


class FaceObserver:
    def __init__(self, config: Config, models: FaceModels) -> None:
        self._camera = config.camera
        self._scheduler, self._search = InferenceScheduler(), SearchSchedule()
        self._tracker = DriverTracker(
            FaceDetector(models.detector, config.face.min_confidence),
            FaceMesh(models.mesh, config.face.min_confidence),
            config.seat,
            self._scheduler,
        )
        eye_model = EyeModel(models.eye)
        self._eyes = (
            Eyelids(eye_model, LEFT_CORNERS, self._scheduler),
            Eyelids(eye_model, RIGHT_CORNERS, self._scheduler),
        )
        self._face: TrackedFace | None = None
        self._last: tuple[bytes, Observation] | None = None

    @property
    def landmarks(self) -> Floats | None:
        """Of the latest picture, for drawing."""
        return self._face.landmarks if self._face else None

    def observe(self, image: Image, t: float) -> Observation:
        view = UprightView(image, self._camera)
        scene = view.thumbnail(_SCENE_GRID)
        self._scheduler.start_frame(t)
        # Alignment would give a repeated picture slightly other colours, which would pass for news.
        if (
            self._face
            and self._last
            and self._last[0] == scene.tobytes()
            and self._face.is_same(view)
        ):
            self._tracker.note_seen(view, t)
            return replace(self._last[1], t=t)
        scene_level = round(sum(cv2.mean(scene)) / 3, 1)
        if self._face and self._face.picture_px != (view.width_px, view.height_px):
            self._face, self._last, self._search = None, None, SearchSchedule(lost_t=t)
        if self._face is None:
            landmarks = self._tracker.search(view, t) if self._search.is_due(view, t) else None
            self._face = None if landmarks is None else TrackedFace(view, landmarks, self._eyes, t)
        elif not self._face.follow(view, self._tracker, self._scheduler, t):
            self._face = self._last = None
            self._search = SearchSchedule(lost_t=t)
        if self._face is None:
            return Observation(t, Sight.NO_FACE, scene_level=scene_level)
        self._last = scene.tobytes(), self._face.describe(view, scene_level, t)
        self._tracker.note_seen(view, t)
        return self._last[1]
