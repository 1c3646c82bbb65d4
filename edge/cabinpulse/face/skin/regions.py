"""Where on the face the skin is sampled, as masks on an upright patch."""

import cv2
import numpy as np

from cabinpulse.core.arrays import Floats, Image
from cabinpulse.face.skin.alignment import LOG_LEVELS

SKIN_OUTLINES = {
    "forehead": (103, 67, 109, 10, 338, 297, 332, 333, 299, 336, 9, 107, 69, 104),
    "left_cheek": (117, 118, 119, 100, 142, 203, 206, 207, 187, 123),
    "right_cheek": (346, 347, 348, 329, 371, 423, 426, 427, 411, 352),
    "nose": (193, 417, 343, 437, 429, 279, 275, 4, 45, 49, 209, 217, 114),
}
_UPPER_FACE = (54, 67, 10, 297, 284, 368, 352, 411, 164, 187, 123, 139)
_EYES = ((130, 29, 27, 28, 243, 22, 23, 24), (359, 259, 257, 258, 463, 252, 253, 254))
_OUTLINE_POINTS = np.concatenate([_UPPER_FACE, *SKIN_OUTLINES.values()])
_ROUND_THE_LIDS = np.ones((7, 7), np.uint8)
_OUTLINE_RGB = (90, 230, 120)
_UNCLIPPED_RANGE = np.array([0, 1, 0]), np.full(3, 249)
_MIN_USABLE_SHARE = 0.25
_MARGIN_PX = 2  # a wider one reaches skin that moves with speech
_MARGIN = np.ones((2 * _MARGIN_PX + 1,) * 2, np.uint8)
_PLAIN_SHARE = 0.88  # of the outlines' pixels; the steepest slopes are edges
_LEAST_EDGE, _MAX_HUE_CHANGE, _MAX_SHADE_CHANGE = 0.01, 0.2, 0.5  # as logarithms


def skin_masks(points: Image, patch: Image) -> dict[str, Image]:
    """The plain skin in and round each outline, or the whole outline if it has hardly any.

    Hair, frames, creases and a shadow's edge have little pulse, and turn the least slip into
    colour. Here and below, `points` are the landmarks in whole pixels.
    """
    red, green, blue = cv2.split(cv2.GaussianBlur(cv2.LUT(patch, LOG_LEVELS), (5, 5), 1.2))
    outlines = {name: _filled(points, at, green.shape) for name, at in SKIN_OUTLINES.items()}
    skin, hue = np.maximum.reduce(list(outlines.values())), red - blue
    dx, dy = (cv2.Sobel(green, -1, *way, ksize=1, scale=0.5) for way in ((1, 0), (0, 1)))
    slope = cv2.dilate(cv2.magnitude(dx, dy), np.ones((3, 3), np.uint8))
    plain = slope < max(_quantile(slope, skin, _PLAIN_SHARE), _LEAST_EDGE)
    plain &= (np.abs(hue - _quantile(hue, skin)) < _MAX_HUE_CHANGE) & (_unclipped(patch) > 0)
    masks = {}
    for name, whole in outlines.items():
        alike = np.abs(green - _quantile(green, whole)) < _MAX_SHADE_CHANGE
        usable = cv2.bitwise_and(cv2.dilate(whole, _MARGIN), (plain & alike).view(np.uint8))
        is_enough = cv2.countNonZero(usable) >= _MIN_USABLE_SHARE * cv2.countNonZero(whole)
        masks[name] = usable if is_enough else whole
    return masks


def _quantile(values: Image, mask: Image, share: float = 0.5) -> float:
    """Of every second row and column."""
    inside = np.sort(values[::2, ::2][mask[::2, ::2] > 0])
    return float(inside[int(share * len(inside))]) if len(inside) else 0.0


def unclipped_share(patch: Image, mask: Image) -> float:
    return cv2.mean(_unclipped(patch), mask)[0] / 255


def _unclipped(patch: Image) -> Image:
    return np.asarray(cv2.inRange(patch, *_UNCLIPPED_RANGE))


def rigid_mask(points: Image, patch_px: int) -> Image:
    shape = patch_px, patch_px
    eyes: Image = _filled(points, _EYES[0], shape) | _filled(points, _EYES[1], shape)
    return cv2.subtract(_filled(points, _UPPER_FACE, shape), cv2.dilate(eyes, _ROUND_THE_LIDS))


def lowest_row_px(points: Image) -> int:
    """Of all the masks."""
    return int(points[_OUTLINE_POINTS, 1].max()) + _MARGIN_PX


def draw_regions(image: Image, points: Floats) -> None:
    outlines = [np.rint(points[list(o)]).astype(np.int32) for o in SKIN_OUTLINES.values()]
    cv2.polylines(image, outlines, True, _OUTLINE_RGB, 1, cv2.LINE_AA)


def _filled(points: Image, outline: tuple[int, ...], shape: tuple[int, ...]) -> Image:
    return cv2.fillPoly(np.zeros(shape, np.uint8), [points.take(outline, 0)], (1,))
