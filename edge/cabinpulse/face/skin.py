"""The mean colour of each skin region, measured on the same skin in every frame."""

import math

import cv2
import numpy as np

from cabinpulse.arrays import Floats, Image
from cabinpulse.face.alignment import Alignment
from cabinpulse.face.geometry import crop, mapped
from cabinpulse.face.mesh import bounding_square
from cabinpulse.face.regions import rigid_mask, skin_masks
from cabinpulse.observation import SKIN_REGIONS, Colour

_PATCH_PX = 128
# Brow, temples, eye corners, cheekbones and the bridge of the nose: speech does not move them.
_STEADY_POINTS = [10, 67, 297, 9, 139, 368, 33, 133, 362, 263, 117, 346, 123, 352, 6, 195]
_MAX_SLIP_PX = 4.0
_MAX_LEVEL_CHANGE = 0.25
_SEAM_FADE_S = 10.0


class _Anchor:
    """The regions as laid out on one frame, and the means to find them in later ones."""

    def __init__(self, image: Image, landmarks: Floats) -> None:
        to_picture = bounding_square(landmarks).to_picture(_PATCH_PX)
        points = mapped(np.asarray(cv2.invertAffineTransform(to_picture)), landmarks[:, :2])
        self._steady = points[_STEADY_POINTS]
        self._fit_affine = np.linalg.pinv(
            np.column_stack([self._steady, np.ones(len(self._steady))])
        )
        self._alignment = Alignment(image, to_picture, rigid_mask(points, _PATCH_PX))
        patch = crop(image, to_picture, _PATCH_PX)
        masks = skin_masks(points, patch)
        self._masks = [masks[name] for name in SKIN_REGIONS]
        self.colours = self._means(patch)

    def measure(self, image: Image, landmarks: Floats) -> tuple[Floats, bool]:
        """The colours now, and whether this layout still suits the face."""
        steady = landmarks[_STEADY_POINTS, :2]
        by_mesh = (self._fit_affine @ steady).T
        px_per_patch_px = math.sqrt(abs(np.linalg.det(by_mesh[:, :2])))
        # The mesh jitters by a pixel, which would read as colour; it only gives the first guess.
        aligned = self._alignment.refine(image, by_mesh)
        slip_px = np.abs(mapped(aligned, self._steady) - steady).max()
        colours = self._means(crop(image, aligned, _PATCH_PX))
        if slip_px > 2 * _MAX_SLIP_PX * px_per_patch_px:
            colours = self._means(crop(image, by_mesh, _PATCH_PX))
        relit = abs(colours.sum() - self.colours.sum()) > _MAX_LEVEL_CHANGE * self.colours.sum()
        return colours, bool(slip_px <= _MAX_SLIP_PX * px_per_patch_px and not relit)

    def _means(self, patch: Image) -> Floats:
        return np.array([cv2.mean(patch, mask)[:3] for mask in self._masks])


class SkinSampler:
    def __init__(self) -> None:
        self._anchor: _Anchor | None = None
        self._seam: Floats = np.zeros((len(SKIN_REGIONS), 3))
        self._last_t = 0.0

    def forget(self) -> None:
        self._anchor = None

    def measure(self, image: Image, landmarks: Floats, t: float) -> dict[str, Colour]:
        self._seam *= math.exp((self._last_t - t) / _SEAM_FADE_S)
        self._last_t = t
        if self._anchor is None:
            self._anchor = _Anchor(image, landmarks)
            self._seam[:] = 0
        colours, suits = self._anchor.measure(image, landmarks)
        joined = np.clip(colours + self._seam, 0, 255)
        if not suits:
            # New regions have other means. The step is hidden, then faded out below the pulse band.
            self._anchor = _Anchor(image, landmarks)
            self._seam = joined - self._anchor.colours
        rows = joined.round(4).tolist()
        return {name: (r, g, b) for name, (r, g, b) in zip(SKIN_REGIONS, rows, strict=True)}
