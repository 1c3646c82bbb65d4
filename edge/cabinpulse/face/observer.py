"""Reduces each picture to an Observation."""

from dataclasses import replace

import cv2
import numpy as np

from cabinpulse.arrays import Floats, Image
from cabinpulse.config import Config
from cabinpulse.face import features
from cabinpulse.face.background import BackgroundSampler
from cabinpulse.face.detector import Detector
from cabinpulse.face.eyelids import LEFT_CORNERS, RIGHT_CORNERS, Eyelids
from cabinpulse.face.mesh import Mesh, bounding_square
from cabinpulse.face.models import FaceModels
from cabinpulse.face.network import Network
from cabinpulse.face.skin import SkinSampler
from cabinpulse.face.tracker import Tracker
from cabinpulse.face.view import upright_rgb
from cabinpulse.observation import Observation, Sight

_SCENE_GRID = (96, 72)
_LUMA = np.array([0.299, 0.587, 0.114])


class FaceObserver:
    def __init__(self, config: Config, models: FaceModels) -> None:
        self._camera = config.camera
        self.landmarks: Floats | None = None  # of the latest picture, for drawing
        self._tracker = Tracker(
            Detector(models.detector, config.face.min_confidence),
            Mesh(models.mesh, config.face.min_confidence),
            config.seat,
        )
        self._samplers: tuple[SkinSampler, BackgroundSampler] | None = None
        self._last: tuple[Image, Observation] | None = None
        eye_network = Network(models.eye)
        self._left_eye = Eyelids(eye_network, LEFT_CORNERS)
        self._right_eye = Eyelids(eye_network, RIGHT_CORNERS)

    def observe(self, image: Image, t: float) -> Observation:
        image = upright_rgb(image, self._camera)
        scene = cv2.resize(image, _SCENE_GRID, interpolation=cv2.INTER_NEAREST)
        scene_level = round(sum(cv2.mean(scene)) / 3, 1)
        self.landmarks = landmarks = self._tracker.locate(image, t)
        if landmarks is None:
            self._samplers = self._last = None
            return Observation(t, Sight.NO_FACE, scene_level=scene_level)
        # The mesh gives a repeated picture slightly other points, which would pass for news.
        if self._last is None or not np.array_equal(scene, self._last[0]):
            self._last = scene, self._describe(image, landmarks, t)
        return replace(self._last[1], t=t, scene_level=scene_level)

    def _describe(self, image: Image, landmarks: Floats, t: float) -> Observation:
        face = bounding_square(landmarks)
        self._samplers = self._samplers or (SkinSampler(image, landmarks), BackgroundSampler(face))
        skin = self._samplers[0].measure(image, landmarks, t)
        level = float(np.median([_LUMA @ colour for colour in skin.colours.values()]))
        # Rounded far below the noise, so that a recording is short and still replays exactly.
        return Observation(
            t,
            skin=skin.colours,
            background=self._samplers[1].measure(image, face, t),
            face_x_px=skin.x_px,
            face_y_px=skin.y_px,
            face_width_px=round(features.width_px(landmarks), 1),
            yaw_deg=round(features.yaw_deg(landmarks), 1),
            pitch_deg=round(features.pitch_deg(landmarks), 1),
            left_eye_ratio=self._left_eye.aspect_ratio(image, landmarks, level, t),
            right_eye_ratio=self._right_eye.aspect_ratio(image, landmarks, level, t),
            mouth_ratio=round(features.mouth_ratio(landmarks), 3),
            face_slimness=round(features.slimness(landmarks), 3),
        )
