"""Where on the face the skin is sampled, as masks on an upright patch."""

import cv2
import numpy as np

from cabinpulse.core.arrays import Floats, Image

SKIN_OUTLINES = {
    "forehead": (103, 67, 109, 10, 338, 297, 332, 333, 299, 336, 9, 107, 69, 104),
    "left_cheek": (117, 118, 119, 100, 142, 203, 206, 207, 187, 123),
    "right_cheek": (346, 347, 348, 329, 371, 423, 426, 427, 411, 352),
    "nose": (193, 417, 343, 437, 429, 279, 275, 4, 45, 49, 209, 217, 114),
}
_UPPER_FACE = (54, 67, 10, 297, 284, 368, 352, 411, 164, 187, 123, 139)
_EYES = ((130, 29, 27, 28, 243, 22, 23, 24), (359, 259, 257, 258, 463, 252, 253, 254))
_OUTLINE_RGB = (90, 230, 120)
_UNCLIPPED_RANGE = np.array([0, 1, 0]), np.full(3, 249)
_MIN_UNCLIPPED_SHARE = 0.25


def skin_masks(points: Floats, patch: Image) -> dict[str, Image]:
    """Each region's pixels, less those that are clipped, unless nearly all of them are."""
    unclipped = _unclipped(patch) > 0
    masks = {}
    for name, outline in SKIN_OUTLINES.items():
        whole = _filled(points, outline, len(patch))
        usable = whole * unclipped
        masks[name] = usable if usable.sum() >= _MIN_UNCLIPPED_SHARE * whole.sum() else whole
    return masks


def unclipped_share(patch: Image, mask: Image) -> float:
    return cv2.mean(_unclipped(patch), mask)[0] / 255


def _unclipped(patch: Image) -> Image:
    return np.asarray(cv2.inRange(patch, *_UNCLIPPED_RANGE))


def rigid_mask(points: Floats, patch_px: int) -> Image:
    eyes: Image = _filled(points, _EYES[0], patch_px) | _filled(points, _EYES[1], patch_px)
    lids = cv2.dilate(eyes, np.ones((7, 7), np.uint8))
    return np.asarray(_filled(points, _UPPER_FACE, patch_px) * (lids == 0))


def draw_regions(image: Image, points: Floats) -> None:
    outlines = [np.rint(points[list(o)]).astype(np.int32) for o in SKIN_OUTLINES.values()]
    cv2.polylines(image, outlines, True, _OUTLINE_RGB, 1, cv2.LINE_AA)


def _filled(points: Floats, outline: tuple[int, ...], patch_px: int) -> Image:
    mask = np.zeros((patch_px, patch_px), np.uint8)
    cv2.fillPoly(mask, [np.rint(points[list(outline)]).astype(np.int32)], (1,))
    return mask
