"""Keeps a patch on the same skin from frame to frame, to a fraction of a pixel.

Inverse compositional Lucas-Kanade (Baker and Matthews 2004). Every frame is matched with one
template, so that errors do not add up as they do in frame-to-frame flow.
"""

import cv2
import numpy as np

from cabinpulse.arrays import Floats, Image
from cabinpulse.face.geometry import crop

_GRID_PX = 64
_STEPS = 3
_DAMPING = 1e-3  # holds the patch still along directions in which the skin has no texture


class Alignment:
    def __init__(self, image: Image, to_picture: Floats, rigid: Image) -> None:
        """`rigid` marks the patch's pixels that move with the skull, not with lids or lips."""
        scale = len(rigid) / _GRID_PX
        shift = (scale - 1) / 2
        self._grid_to_patch = np.array([[scale, 0, shift], [0, scale, shift], [0, 0, 1]])
        self._patch_to_grid = np.linalg.inv(self._grid_to_patch)
        on_grid = cv2.resize(rigid, (_GRID_PX, _GRID_PX), interpolation=cv2.INTER_NEAREST)
        self._pixels = np.flatnonzero(on_grid)

        texture = _texture(image, to_picture @ self._grid_to_patch)
        self._template = texture.take(self._pixels)
        dy, dx = (slope.take(self._pixels) for slope in np.gradient(texture))
        y, x = np.divmod(self._pixels, _GRID_PX)
        x, y = 2 * x / _GRID_PX - 1, 2 * y / _GRID_PX - 1
        # The last column takes up changes of contrast, which are not motion.
        jacobian = np.column_stack([dx * x, dx * y, dx, dy * x, dy * y, dy, self._template])
        hessian = jacobian.T @ jacobian
        hessian += np.eye(7) * (_DAMPING * hessian[2, 2] + 1e-9)
        self._solver = np.linalg.solve(hessian, jacobian.T)[:6].astype(np.float32)
        self._centred = np.array([[2 / _GRID_PX, 0, -1], [0, 2 / _GRID_PX, -1], [0, 0, 1]])

    def refine(self, image: Image, to_picture: Floats) -> Floats:
        """The map near `to_picture` under which the picture best matches the template."""
        warp = to_picture @ self._grid_to_patch
        step = np.eye(3)
        for _ in range(_STEPS):
            error = _texture(image, warp).take(self._pixels) - self._template
            step[:2] = np.eye(2, 3) - (self._solver @ error).reshape(2, 3) @ self._centred
            warp = warp @ step
        return np.asarray(warp @ self._patch_to_grid)


def _texture(image: Image, to_picture: Floats) -> Floats:
    """Detail in log brightness, which neither the light's level nor a soft shadow changes."""
    green = crop(image, to_picture, _GRID_PX)[..., 1]
    level = np.log(green + np.float32(8))
    return np.asarray(cv2.GaussianBlur(level, (5, 5), 1.0) - cv2.blur(level, (9, 9)))
