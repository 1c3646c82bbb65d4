"""The picture as the face stage needs it: upright, in RGB, with the driver's place marked out."""

from dataclasses import dataclass

import cv2
import numpy as np

from cabinpulse.arrays import Image
from cabinpulse.config import CameraConfig, SeatConfig
from cabinpulse.errors import InputError
from cabinpulse.face.geometry import Square

_ROTATIONS = {90: cv2.ROTATE_90_CLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_COUNTERCLOCKWISE}
_WINDOW_MARGIN = 1.4  # a face whose middle is just inside the area reaches out of it


@dataclass(frozen=True, slots=True)
class Area:
    left_px: float
    right_px: float
    top_px: float
    bottom_px: float
    picture_px: tuple[int, int]  # width and height

    @property
    def window(self) -> Square:
        side_px = _WINDOW_MARGIN * max(self.right_px - self.left_px, self.bottom_px - self.top_px)
        x_px, y_px = (self.left_px + self.right_px) / 2, (self.top_px + self.bottom_px) / 2
        return Square(x_px, y_px, min(side_px, max(self.picture_px)))

    def holds(self, face: Square, margin_sides: float = 0.0) -> bool:
        """A face half out of the picture counts as on its edge."""
        x_px = min(max(face.x_px, 0), self.picture_px[0])
        y_px = min(max(face.y_px, 0), self.picture_px[1])
        outside_px = max(
            self.left_px - x_px, x_px - self.right_px, self.top_px - y_px, y_px - self.bottom_px
        )
        return outside_px <= margin_sides * face.side_px


def seat_area(seat: SeatConfig, image: Image) -> Area:
    height, width = image.shape[:2]
    left, right = (width * percent / 100 for percent in (seat.left_percent, seat.right_percent))
    top, bottom = (height * percent / 100 for percent in (seat.top_percent, seat.bottom_percent))
    return Area(left, right, top, bottom, (width, height))


def upright_rgb(picture: Image, camera: CameraConfig) -> Image:
    image = _as_rgb(picture)
    if camera.monochrome:
        image = cv2.transform(image, np.full((3, 3), 1 / 3))
    if camera.rotate_deg:
        image = cv2.rotate(image, _ROTATIONS[camera.rotate_deg])
    return cv2.flip(image, 1) if camera.mirror else image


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
