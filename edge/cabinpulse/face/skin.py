"""The mean colour of each skin region, measured on the same skin in every frame."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from cabinpulse.arrays import Floats, Image
from cabinpulse.face.alignment import Alignment
from cabinpulse.face.geometry import crop, mapped
from cabinpulse.face.mesh import bounding_square
from cabinpulse.face.regions import rigid_mask, skin_masks, unclipped_share
from cabinpulse.face.seam import Seam
from cabinpulse.observation import SKIN_REGIONS, Colour

_PATCH_PX = 128
# Brow, temples, eye corners, cheekbones and the bridge of the nose: speech does not move them.
_STEADY_POINTS = [10, 67, 297, 9, 139, 368, 33, 133, 362, 263, 117, 346, 123, 352, 6, 195]
_MAX_SLIP_PX = 4.0
_MAX_LEVEL_CHANGE = 0.25
_MAX_CLIPPING_CHANGE = 0.12  # as a share of the upper face


@dataclass(frozen=True, slots=True)
class Skin:
    colours: dict[str, Colour]
    # The middle of the face, carried with the regions and so far steadier than the mesh's.
    x_px: float
    y_px: float


class _Anchor:
    """The regions as laid out on one frame, and the means to find them in later ones."""

    def __init__(self, image: Image, landmarks: Floats) -> None:
        to_picture = bounding_square(landmarks).to_picture(_PATCH_PX)
        points = mapped(np.asarray(cv2.invertAffineTransform(to_picture)), landmarks[:, :2])
        self._middle = points.mean(axis=0)
        self._steady = points[_STEADY_POINTS]
        self._fit_affine = np.linalg.pinv(
            np.column_stack([self._steady, np.ones(len(self._steady))])
        )
        self._upper_face = rigid_mask(points, _PATCH_PX)
        self._alignment = Alignment(image, to_picture, self._upper_face)
        patch = crop(image, to_picture, _PATCH_PX)
        self._unclipped = unclipped_share(patch, self._upper_face)
        masks = skin_masks(points, patch)
        self._masks = [masks[name] for name in SKIN_REGIONS]
        self.colours = self._means(patch)

    def measure(self, image: Image, landmarks: Floats) -> tuple[Floats, Floats, bool]:
        """The colours and the face's middle now, and whether this layout still suits the face."""
        steady = landmarks[_STEADY_POINTS, :2]
        by_mesh = (self._fit_affine @ steady).T
        px_per_patch_px = math.sqrt(abs(np.linalg.det(by_mesh[:, :2])))
        # The mesh jitters by a pixel, which would read as colour; it only gives the first guess.
        aligned = self._alignment.refine(image, by_mesh)
        slip_px = np.abs(mapped(aligned, self._steady) - steady).max()
        to_picture = by_mesh if slip_px > 2 * _MAX_SLIP_PX * px_per_patch_px else aligned
        patch = crop(image, to_picture, _PATCH_PX)
        colours = self._means(patch)
        clipping = abs(unclipped_share(patch, self._upper_face) - self._unclipped)
        relit = abs(colours.sum() - self.colours.sum()) > _MAX_LEVEL_CHANGE * self.colours.sum()
        slipped = slip_px > _MAX_SLIP_PX * px_per_patch_px
        suits = not (slipped or relit or clipping > _MAX_CLIPPING_CHANGE)
        return colours, mapped(to_picture, self._middle), suits

    def _means(self, patch: Image) -> Floats:
        return np.array([cv2.mean(patch, mask)[:3] for mask in self._masks])


class SkinSampler:
    def __init__(self, image: Image, landmarks: Floats) -> None:
        self._anchor = _Anchor(image, landmarks)
        self._colour_seam, self._place_seam = Seam(), Seam()

    def measure(self, image: Image, landmarks: Floats, t: float) -> Skin:
        colours, middle, suits = self._anchor.measure(image, landmarks)
        colours = np.clip(self._colour_seam.joined(colours, t), 0, 255)
        middle = self._place_seam.joined(middle, t)
        if not suits:
            self._anchor = _Anchor(image, landmarks)
            self._colour_seam.hide(colours, self._anchor.colours)
            self._place_seam.hide(middle, landmarks[:, :2].mean(axis=0))
        rows = zip(SKIN_REGIONS, colours.round(4).tolist(), strict=True)
        return Skin({name: (r, g, b) for name, (r, g, b) in rows}, *middle.round(3).tolist())
