"""Rotated square windows onto a picture."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from cabinpulse.core.arrays import Floats, Image

_CROP_FLAGS = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP


@dataclass(frozen=True, slots=True)
class Square:
    x_px: float
    y_px: float
    side_px: float
    roll_rad: float = 0.0

    def scaled(self, factor: float) -> "Square":
        return Square(self.x_px, self.y_px, self.side_px * factor, self.roll_rad)

    def sides_from(self, other: "Square") -> float:
        """Distance between the centres, in sides of `other`."""
        return math.hypot(self.x_px - other.x_px, self.y_px - other.y_px) / other.side_px

    def to_picture(self, crop_px: int) -> Floats:
        """The 2x3 map from the pixels of an upright crop of this square to the picture's."""
        scale = self.side_px / crop_px
        cos, sin = scale * math.cos(self.roll_rad), scale * math.sin(self.roll_rad)
        half = (crop_px - 1) / 2
        return np.array(
            [
                [cos, -sin, self.x_px - half * (cos - sin)],
                [sin, cos, self.y_px - half * (sin + cos)],
            ]
        )


def crop(image: Image, to_picture: Floats, crop_px: int, rows_px: int | None = None) -> Image:
    """A square, or its top rows. Whatever lies outside the picture is black."""
    return cv2.warpAffine(image, to_picture, (crop_px, rows_px or crop_px), flags=_CROP_FLAGS)


def inverse(affine: Floats) -> Floats:
    return np.asarray(cv2.invertAffineTransform(affine))


def chained(second: Floats, first: Floats) -> Floats:
    both = second[:, :2].dot(first)
    both[:, 2] += second[:, 2]
    return np.asarray(both)


def mapped(affine: Floats, points: Floats) -> Floats:
    return np.asarray(points.dot(affine[:, :2].T) + affine[:, 2])


def mapped_point(affine: Floats, x: float, y: float) -> tuple[float, float]:
    """For a single point, numpy takes longer to start than plain floats take to finish."""
    (xx, xy, x0), (yx, yy, y0) = affine.tolist()
    return xx * x + xy * y + x0, yx * x + yy * y + y0


def direction_rad(start: Floats, end: Floats) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])
