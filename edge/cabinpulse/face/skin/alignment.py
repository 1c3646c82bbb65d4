"""Keeps a patch on the same skin from frame to frame, to a fraction of a pixel.

Inverse compositional Lucas-Kanade (Baker and Matthews 2004). Every frame is matched with one
template, so that errors do not add up as they do in frame-to-frame flow.
"""

from typing import NamedTuple

import cv2
import numpy as np

from cabinpulse.core.arrays import Floats, Image
from cabinpulse.face.upright_view import UprightView

PATCH_PX, GRID_PX = 128, 64  # the sides of the face's upright crop, and of its texture
_MAX_STEPS = 4
_SETTLED_PX, _UNSETTLED_PX = 0.05, 0.25  # of the grid, for the last step
_DAMPING = 1e-3  # holds the patch still along directions in which the skin has no texture
LOG_LEVELS = np.log(np.arange(256, dtype=np.float32) + 8)
_FINE, _COARSE = cv2.getGaussianKernel(5, 1.0, cv2.CV_32F), np.full(9, 1 / 9, np.float32)
_SCALE = PATCH_PX / GRID_PX
_GRID_TO_PATCH = np.array([[_SCALE, 0, (_SCALE - 1) / 2], [0, _SCALE, (_SCALE - 1) / 2], [0, 0, 1]])
_PATCH_TO_GRID = np.linalg.inv(_GRID_TO_PATCH)
_HALF_PX = GRID_PX / 2
# For each pixel of the grid: x and y, from -1 to 1, and then 1.
_Y, _X = np.indices((GRID_PX, GRID_PX), np.float32).reshape(2, -1) / _HALF_PX - 1
_PLACES = np.array([_X, _Y, np.ones_like(_X)])


class PatchMatch(NamedTuple):
    to_picture: Floats
    texture: Floats  # of the whole face, on the grid
    settled: bool


class PatchAligner:
    def __init__(self, view: UprightView, to_picture: Floats, rigid: Image) -> None:
        """`rigid` marks the patch's pixels that move with the skull, not with lids or lips."""
        step = PATCH_PX // GRID_PX
        self.rigid_pixels = pixels = np.flatnonzero(rigid[::step, ::step])
        texture = _texture(view, to_picture.dot(_GRID_TO_PATCH))
        self.first = PatchMatch(to_picture, texture, True)
        self._template, places = texture.take(pixels), _PLACES.take(pixels, 1)
        dx, dy = (
            cv2.Sobel(texture, -1, *way, ksize=1, scale=0.5).take(pixels)
            for way in ((1, 0), (0, 1))
        )
        # The last row takes up changes of contrast, which are not motion.
        jacobian = np.concatenate([dx * places, dy * places, self._template[None]])
        hessian = jacobian.dot(jacobian.T).astype(float)
        hessian.flat[::8] += _DAMPING * hessian[2, 2] + 1e-9
        self._solver = cv2.invert(hessian)[1][:6].astype(np.float32).dot(jacobian)

    def refine(self, view: UprightView, to_picture: Floats) -> PatchMatch:
        """The map near `to_picture` under which the picture best matches the template."""
        warp = to_picture.dot(_GRID_TO_PATCH)
        for _ in range(_MAX_STEPS):
            texture = _texture(view, warp)
            misfit = texture.take(self.rigid_pixels) - self._template
            xx, xy, x, yx, yy, y = self._solver.dot(misfit).tolist()
            warp = warp.dot(
                [
                    [1 - xx / _HALF_PX, -xy / _HALF_PX, xx + xy - x],
                    [-yx / _HALF_PX, 1 - yy / _HALF_PX, yx + yy - y],
                    [0.0, 0.0, 1.0],
                ]
            )
            # The upper face lies about a third of the way from the patch's middle to its edge.
            step_px = max(abs(x) + (abs(xx) + abs(xy)) / 3, abs(y) + (abs(yx) + abs(yy)) / 3)
            if step_px < _SETTLED_PX:
                break
        return PatchMatch(warp.dot(_PATCH_TO_GRID), texture, step_px < _UNSETTLED_PX)


def _texture(view: UprightView, to_picture: Floats) -> Floats:
    """Detail in log brightness, which neither the light's level nor a soft shadow changes."""
    level = cv2.LUT(cv2.extractChannel(view.crop(to_picture, GRID_PX), 1), LOG_LEVELS)
    detail: Image = cv2.sepFilter2D(level, -1, _FINE, _FINE)
    detail -= cv2.sepFilter2D(level, -1, _COARSE, _COARSE)
    return detail
