"""SLIC regions of the mid-face, laid out on one frame and carried on by Lucas-Kanade flow."""

import math
from collections.abc import Sequence

import cv2
import numpy as np
from scipy import sparse
from skimage.segmentation import slic

from cabinlab.methods.segments import Regions, resampled
from cabinpulse.core.arrays import Floats, Image
from cabinpulse.face.geometry import crop, mapped
from cabinpulse.face.networks.face_mesh import bounding_square

_MAX_FACE_PX = 256  # a larger face is averaged down, which keeps its colour and bounds the cost
# From the forehead to the upper lip, inside the face's outline.
_MID_FACE = (103, 67, 10, 297, 332, 301, 345, 411, 426, 164, 206, 187, 116, 71)
_COMPACTNESS = 20
_MAX_POINTS, _MIN_POINTS, _FLOW_WINDOW_PX = 60, 6, 15
_MAX_MISFIT_PX = 2.0
_ROWS, _COLUMNS = np.triu_indices(3)


class Superpixels:
    """Smooth skin has nothing to follow, so all outlines move by one map, fitted to corners."""

    def __init__(self, image: Image, landmarks: Floats, counts: Sequence[int]) -> None:
        self._shrink = math.ceil(bounding_square(landmarks).side_px / _MAX_FACE_PX)
        image, landmarks = self._small(image), (landmarks + 0.5) / self._shrink - 0.5
        face = bounding_square(landmarks)
        self._patch_px = round(face.side_px)
        self._to_picture = face.to_picture(self._patch_px)
        to_patch = np.asarray(cv2.invertAffineTransform(self._to_picture), float)
        outline = landmarks[list(_MID_FACE), :2]
        patch = crop(image, self._to_picture, self._patch_px)
        mask = _filled(mapped(to_patch, outline), patch) > 0
        self._inside = np.flatnonzero(mask)
        self.labels = {n: slic(patch, n, _COMPACTNESS, mask=mask, start_label=1) for n in counts}
        self._averagers = {n: _averager(labels[mask]) for n, labels in self.labels.items()}

        self._grey = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
        spacing_px = face.side_px / 20
        corners = cv2.goodFeaturesToTrack(
            self._grey, _MAX_POINTS, 0.005, spacing_px, mask=_filled(outline, image)
        )
        self._points = np.zeros((0, 2), np.float32) if corners is None else corners.reshape(-1, 2)
        self._on_patch = mapped(to_patch, self._points.astype(float)).astype(np.float32)
        self._t: list[float] = []
        self._moments: dict[int, list[Floats]] = {n: [] for n in counts}

    def add(self, image: Image, t: float) -> None:
        """Once the face is lost, later frames are left out."""
        image = self._small(image)
        if not self._follow(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)):
            return
        pixels = crop(image, self._to_picture, self._patch_px).reshape(-1, 3)[self._inside]
        levels = pixels.astype(float)
        powers = np.column_stack([levels, levels[:, _ROWS] * levels[:, _COLUMNS]])
        self._t.append(t)
        for count, averager in self._averagers.items():
            self._moments[count].append(averager @ powers)

    def regions(self, start_t: float) -> dict[int, Regions]:
        found = {}
        for count, rows in self._moments.items():
            if (moments := resampled(np.array(self._t), np.array(rows), start_t)) is not None:
                moments = moments.swapaxes(0, 1)
                matrices = np.zeros((*moments.shape[:2], 3, 3))
                matrices[..., _ROWS, _COLUMNS] = matrices[..., _COLUMNS, _ROWS] = moments[..., 3:]
                found[count] = Regions(moments[..., :3], matrices)
        return found

    def _small(self, image: Image) -> Image:
        if self._shrink == 1:
            return image
        scale = 1 / self._shrink
        return cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)

    def _follow(self, grey: Image) -> bool:
        if len(self._points) < _MIN_POINTS or grey.shape != self._grey.shape:
            return False
        moved, found, _ = cv2.calcOpticalFlowPyrLK(
            self._grey, grey, self._points, self._points.copy(), winSize=(_FLOW_WINDOW_PX,) * 2
        )
        kept = found.ravel() > 0
        self._grey, self._points, self._on_patch = grey, moved[kept], self._on_patch[kept]
        if kept.sum() < _MIN_POINTS:
            return False
        # Points on lids and lips move by themselves, and are outvoted.
        fit, _ = cv2.estimateAffine2D(
            self._on_patch, self._points, ransacReprojThreshold=_MAX_MISFIT_PX
        )
        if fit is None:
            return False
        self._to_picture = np.asarray(fit)
        return True


def _filled(outline: Floats, like: Image) -> Image:
    mask = np.zeros(like.shape[:2], np.uint8)
    cv2.fillPoly(mask, [np.rint(outline).astype(np.int32)], (1,))
    return mask


def _averager(labels: Image) -> sparse.csr_matrix:
    """Its product with a row for each pixel is a row of means for each region."""
    _, region, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    return sparse.csr_matrix((1 / sizes[region], (region, np.arange(len(region)))))
