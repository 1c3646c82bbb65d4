"""Reduces each picture to an Observation."""

from dataclasses import replace

import cv2
import numpy as np

from cabinpulse.arrays import Floats, Image
from cabinpulse.config import FaceConfig
from cabinpulse.errors import InputError
from cabinpulse.face import features
from cabinpulse.face.background import BackgroundSampler
from cabinpulse.face.detector import Detector
from cabinpulse.face.eyelids import LEFT_CORNERS, RIGHT_CORNERS, Eyelids
from cabinpulse.face.mesh import Mesh, bounding_square
from cabinpulse.face.models import FaceModels
from cabinpulse.face.network import Network
from cabinpulse.face.skin import SkinSampler
from cabinpulse.face.tracker import Tracker
from cabinpulse.observation import Observation, Sight

_SCENE_GRID = (96, 72)
_LUMA = np.array([0.299, 0.587, 0.114])


class FaceObserver:
    def __init__(self, config: FaceConfig, models: FaceModels) -> None:
        self._tracker = Tracker(
            Detector(models.detector, config.min_confidence),
            Mesh(models.mesh, config.min_confidence),
        )
        self._samplers: tuple[SkinSampler, BackgroundSampler] | None = None
        self._last: tuple[Image, Observation] | None = None
        eye_network = Network(models.eye)
        self._left_eye = Eyelids(eye_network, LEFT_CORNERS)
        self._right_eye = Eyelids(eye_network, RIGHT_CORNERS)

    def observe(self, image: Image, t: float) -> Observation:
        image = _as_rgb(image)
        scene = cv2.resize(image, _SCENE_GRID, interpolation=cv2.INTER_NEAREST)
        landmarks = self._tracker.locate(image, t)
        if landmarks is None:
            self._samplers = self._last = None
            return Observation(t, Sight.NO_FACE, scene_level=round(float(scene.mean()), 1))
        # The mesh gives a repeated picture slightly other points, which would pass for news.
        if self._last is None or not np.array_equal(scene, self._last[0]):
            self._last = scene, self._describe(image, landmarks, t)
        return replace(self._last[1], t=t)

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


def _as_rgb(picture: Image) -> Image:
    image = np.asarray(picture)
    channels = np.atleast_3d(image).shape[2] if image.ndim in (2, 3) else None
    if image.dtype != np.uint8 or channels not in (1, 3, 4) or not image.size:
        raise InputError(
            f"A frame must be a uint8 array of height x width x 3 (RGB), RGBA or grey, "
            f"not {image.dtype} of shape {image.shape}."
        )
    if channels == 3:
        return np.ascontiguousarray(image)
    return cv2.cvtColor(image, cv2.COLOR_GRAY2RGB if channels == 1 else cv2.COLOR_RGBA2RGB)
