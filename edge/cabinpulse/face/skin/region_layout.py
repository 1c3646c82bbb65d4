"""The skin regions as laid out on one frame, and the means to find them in later ones."""

import math

import cv2
import numpy as np

from cabinpulse.core.arrays import Floats, Image
from cabinpulse.core.observation import SKIN_REGIONS
from cabinpulse.face.geometry import inverse, mapped
from cabinpulse.face.networks.face_mesh import bounding_square
from cabinpulse.face.skin.alignment import PatchAligner, PatchMatch
from cabinpulse.face.skin.regions import rigid_mask, skin_masks, unclipped_share
from cabinpulse.face.upright_view import UprightView

PATCH_PX = 128
# Brow, temples, eye corners, cheekbones and the bridge of the nose: speech does not move them.
_STEADY_POINTS = [10, 67, 297, 9, 139, 368, 33, 133, 362, 263, 117, 346, 123, 352, 6, 195]
_MAX_SLIP_PX = 4.0
_MAX_LEVEL_CHANGE = 0.25
_MAX_CLIPPING_CHANGE = 0.12  # as a share of the upper face


class RegionLayout:
    def __init__(self, view: UprightView, landmarks: Floats) -> None:
        to_picture = bounding_square(landmarks).to_picture(PATCH_PX)
        self.points = points = mapped(inverse(to_picture), landmarks[:, :2])  # in the patch
        self.middle = np.append(points.mean(axis=0), 1)
        self._steady = points[_STEADY_POINTS]
        self._fit_affine = np.linalg.pinv(
            np.column_stack([self._steady, np.ones(len(self._steady))])
        )
        upper_face = rigid_mask(points, PATCH_PX)
        self.alignment = PatchAligner(view, to_picture, upper_face)
        self.patch = patch = view.crop(to_picture, PATCH_PX)
        self._upper_face = _trimmed(upper_face)
        self._unclipped = self._unclipped_share(patch)
        masks = skin_masks(points, patch)
        self._regions = [_trimmed(masks[name]) for name in SKIN_REGIONS]
        self.colours = self.colours_in(patch)
        self._level = float(self.colours.sum())

    def colours_in(self, patch: Image) -> Floats:
        return np.array([cv2.mean(patch[box], mask)[:3] for box, mask in self._regions])

    def checked(
        self, view: UprightView, match: PatchMatch, landmarks: Floats
    ) -> tuple[PatchMatch, bool]:
        """`match`, or a better one, and whether the layout has slipped off the mesh's points.

        The mesh jitters by a pixel, which would read as colour, so a sound match is left alone.
        """
        steady = landmarks[_STEADY_POINTS, :2]
        by_mesh = (self._fit_affine @ steady).T
        limit_px = _MAX_SLIP_PX * math.sqrt(abs(np.linalg.det(by_mesh[:, :2])))

        def slip_px(match: PatchMatch) -> float:
            return float(np.abs(mapped(match.to_picture, self._steady) - steady).max())

        if match.settled and slip_px(match) <= limit_px:
            return match, False
        match = self.alignment.refine(view, by_mesh)
        if slip_px(match) > 2 * limit_px:
            return match._replace(to_picture=by_mesh), True
        return match, slip_px(match) > limit_px

    def is_relit(self, patch: Image, colours: Floats) -> bool:
        return (
            abs(colours.sum() - self._level) > _MAX_LEVEL_CHANGE * self._level
            or abs(self._unclipped_share(patch) - self._unclipped) > _MAX_CLIPPING_CHANGE
        )

    def _unclipped_share(self, patch: Image) -> float:
        box, mask = self._upper_face
        return unclipped_share(patch[box], mask)


def _trimmed(mask: Image) -> tuple[tuple[slice, slice], Image]:
    """The box round a mask, and the part of the mask inside it."""
    x, y, width, height = cv2.boundingRect(mask)
    box = np.s_[y : y + max(height, 1), x : x + max(width, 1)]
    return box, mask[box].copy()
