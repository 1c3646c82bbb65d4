"""A photograph, framed as a cabin camera would see it, with its skin marked."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from cabinpulse.config import SeatConfig
from cabinpulse.core.arrays import Floats, Image
from cabinpulse.errors import InputError
from cabinpulse.face.finding.driver_tracker import DriverTracker
from cabinpulse.face.geometry import Square, mapped
from cabinpulse.face.networks.face_detector import FaceDetector
from cabinpulse.face.networks.face_mesh import FaceMesh, bounding_square
from cabinpulse.face.networks.model_folder import load_models, models_folder
from cabinpulse.face.networks.scheduler import InferenceScheduler
from cabinpulse.face.upright_view import UprightView
from cabinpulse.sources.images import read_rgb

_FACE_HEIGHTS = 0.4  # of the picture
_SEARCHES = 60
_CONFIDENCE = 0.5


@dataclass(frozen=True)
class Portrait:
    picture: Image  # float32, 0 to 255
    landmarks: Floats  # x and y
    face: Square
    skin: Image  # where the pulse shows, 0 to 1 for each pixel
    head: Image  # where the skin tone applies


def load_portrait(path: Path | None, width_px: int) -> Portrait:
    """Without a path, NASA's public-domain portrait of Eileen Collins, from scikit-image."""
    photo = _astronaut() if path is None else read_rgb(path)
    if photo is None:
        raise InputError(f"Cannot read {path} as an image. Give --photo a PNG or JPEG file.")
    landmarks = find_face(photo)
    if landmarks is None:
        raise InputError(
            f"No face found in {path}. Use a photograph of one face, seen from the front."
        )

    width_px -= width_px % 2  # video codecs need even sides
    height_px = 2 * round(width_px * 3 / 8)
    face = Square(width_px / 2, 0.45 * height_px, _FACE_HEIGHTS * height_px)
    found = bounding_square(landmarks)
    scale = face.side_px / found.side_px
    framing: Image = cv2.getRotationMatrix2D(
        (found.x_px, found.y_px), np.degrees(found.roll_rad), scale
    )
    framing[:, 2] += face.x_px - found.x_px, face.y_px - found.y_px
    if scale < 1:
        photo = cv2.GaussianBlur(photo, (0, 0), 0.4 / scale)
    picture = cv2.warpAffine(
        photo,
        framing,
        (width_px, height_px),
        flags=cv2.INTER_CUBIC,
        borderMode=cv2.BORDER_REPLICATE,
    ).astype(np.float32)
    points = mapped(framing, landmarks[:, :2])
    skin = _softened(_hull(points, picture), face)
    return Portrait(picture, points, face, skin, _head_mask(points, face, picture))


def _astronaut() -> Image:
    from skimage import data

    return np.asarray(data.astronaut())


def find_face(photo: Image) -> Floats | None:
    models = load_models(models_folder())
    mesh, view = FaceMesh(models.mesh, models.lips, _CONFIDENCE), UprightView(photo)
    tracker = DriverTracker(
        FaceDetector(models.detector, _CONFIDENCE), mesh, SeatConfig(), InferenceScheduler()
    )
    for attempt in range(_SEARCHES):  # each looks at another part of the picture
        if (landmarks := tracker.search(view, attempt)) is not None:
            return mesh.fit(view, bounding_square(landmarks))
    return None


def _head_mask(points: Floats, face: Square, picture: Image) -> Image:
    """The face, and whatever near it has about its colour: ears, neck, and hair of a like shade."""
    inside = _hull(points, picture)
    red, _, blue = cv2.split(cv2.GaussianBlur(picture, (0, 0), 0.01 * face.side_px))
    warmth = (red - blue) / (red + blue + 1)
    alike = np.clip(4 * warmth / max(float(np.median(warmth[inside > 0])), 0.05) - 2, 0, 1)
    y, x = np.indices(inside.shape, np.float32)
    faces_away = np.hypot(x - face.x_px, 0.8 * (y - face.y_px + 0.2 * face.side_px)) / face.side_px
    return _softened(np.maximum(inside, alike * np.clip((0.9 - faces_away) / 0.1, 0, 1)), face)


def _hull(points: Floats, picture: Image) -> Image:
    mask = np.zeros(picture.shape[:2], np.float32)
    cv2.fillConvexPoly(mask, cv2.convexHull(np.rint(points).astype(np.int32)), (1.0,))
    return mask


def _softened(mask: Image, face: Square) -> Image:
    return np.asarray(cv2.GaussianBlur(mask.astype(np.float32), (0, 0), 0.008 * face.side_px))
