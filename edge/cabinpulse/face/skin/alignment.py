"""Keeps a patch on the same skin from frame to frame, to a fraction of a pixel.

Inverse compositional Lucas-Kanade (Baker and Matthews 2004). Every frame is matched with one
template, so that errors do not add up as they do in frame-to-frame flow.
"""

from typing import NamedTuple

import cv2
import numpy as np

from cabinpulse.core.arrays import Floats, Image
from cabinpulse.face.upright_view import UprightView

GRID_PX = 64
_MAX_STEPS = 4
_SETTLED_PX, _UNSETTLED_PX = 0.05, 0.25  # of the grid, for the last step
_DAMPING = 1e-3  # holds the patch still along directions in which the skin has no texture
_LOG_LEVELS = np.log(np.arange(256, dtype=np.float32) + 8)
_CENTRED = np.array([[2 / GRID_PX, 0, -1], [0, 2 / GRID_PX, -1], [0, 0, 1]])


class PatchMatch(NamedTuple):
    to_picture: Floats
    texture: Floats  # of the whole face, on the grid
    settled: bool


class PatchAligner:
    def __init__(self, view: UprightView, to_picture: Floats, rigid: Image) -> None:
        """`rigid` marks the patch's pixels that move with the skull, not with lids or lips."""
        scale = len(rigid) / GRID_PX
        shift = (scale - 1) / 2
        self._grid_to_patch = np.array([[scale, 0, shift], [0, scale, shift], [0, 0, 1]])
        self._patch_to_grid = np.linalg.inv(self._grid_to_patch)
        on_grid = cv2.resize(rigid, (GRID_PX, GRID_PX), interpolation=cv2.INTER_NEAREST)
        self.rigid_pixels = pixels = np.flatnonzero(on_grid)

        texture = _texture(view, to_picture @ self._grid_to_patch)
        self.first = PatchMatch(to_picture, texture, True)
        self._template = texture.take(pixels)
        dy, dx = (slope.take(pixels) for slope in np.gradient(texture))
        y, x = np.divmod(pixels, GRID_PX)
        x, y = 2 * x / GRID_PX - 1, 2 * y / GRID_PX - 1
        # The last column takes up changes of contrast, which are not motion.
        jacobian = np.column_stack([dx * x, dx * y, dx, dy * x, dy * y, dy, self._template])
        hessian = jacobian.T @ jacobian
        hessian += np.eye(7) * (_DAMPING * hessian[2, 2] + 1e-9)
        self._solver = (np.linalg.inv(hessian)[:6] @ jacobian.T).astype(np.float32)

    def refine(self, view: UprightView, to_picture: Floats) -> PatchMatch:
        """The map near `to_picture` under which the picture best matches the template."""
        warp = to_picture @ self._grid_to_patch
        for _ in range(_MAX_STEPS):
            texture = _texture(view, warp)
            moves = self._solver @ (texture.take(self.rigid_pixels) - self._template)
            warp = warp - warp[:, :2] @ moves.reshape(2, 3) @ _CENTRED
            xx, xy, x, yx, yy, y = map(abs, moves.tolist())
            # The upper face lies about a third of the way from the patch's middle to its edge.
            step_px = max(x + (xx + xy) / 3, y + (yx + yy) / 3)
            if step_px < _SETTLED_PX:
                break
        return PatchMatch(warp @ self._patch_to_grid, texture, step_px < _UNSETTLED_PX)


def _texture(view: UprightView, to_picture: Floats) -> Floats:
    """Detail in log brightness, which neither the light's level nor a soft shadow changes."""
    level = cv2.LUT(cv2.extractChannel(view.crop(to_picture, GRID_PX), 1), _LOG_LEVELS)
    return np.asarray(cv2.GaussianBlur(level, (5, 5), 1.0) - cv2.blur(level, (9, 9)))
