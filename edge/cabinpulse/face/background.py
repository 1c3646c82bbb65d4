"""The colour of the cabin beside the head, which shares the skin's light but has no pulse."""

import cv2
import numpy as np

from cabinpulse.arrays import Floats, Image
from cabinpulse.face.geometry import Square
from cabinpulse.face.seam import Seam
from cabinpulse.observation import BACKGROUND_REGIONS, Colour

# In sides of the face, from its centre: clear of the ears and neck even when the head sways.
_NEAR, _FAR, _ABOVE, _BELOW = 0.8, 1.5, 0.7, 0.7
# In a tight picture the strips move in, but never onto the face.
_NEAREST, _LEAST_WIDTH = 0.53, 0.15
_MAX_SWAY = 0.25
_MIN_WIDTH_PX = 6
_GRID = (48, 96)  # samples, however large the picture


class BackgroundSampler:
    """The strips stay put while the head sways, since moving them would read as colour."""

    def __init__(self, face: Square) -> None:
        self._laid_out_for = face
        self._seams = {name: Seam() for name in BACKGROUND_REGIONS}

    def measure(self, image: Image, face: Square, t: float) -> dict[str, Colour]:
        means = _strip_means(image, self._laid_out_for)
        joined = {name: self._seams[name].joined(mean, t) for name, mean in means.items()}
        growth = face.side_px / self._laid_out_for.side_px - 1
        if face.sides_from(self._laid_out_for) + abs(growth) / 2 > _MAX_SWAY:
            self._laid_out_for = face
            for name, mean in _strip_means(image, face).items():
                self._seams[name].hide(joined.get(name, mean), mean)
        levels = {name: np.clip(mean, 0, 255).round(4).tolist() for name, mean in joined.items()}
        return {name: (r, g, b) for name, (r, g, b) in levels.items()}


def _strip_means(image: Image, face: Square) -> dict[str, Floats]:
    """A strip that falls outside the picture is left out."""

    def span(centre_px: float, start: float, end: float) -> slice:
        return slice(*(max(round(centre_px + sides * face.side_px), 0) for sides in (start, end)))

    rows = span(face.y_px, -_ABOVE, _BELOW)
    left, right = (
        max(min(room_px / face.side_px - _LEAST_WIDTH, _NEAR), _NEAREST)
        for room_px in (face.x_px, image.shape[1] - face.x_px)
    )
    columns = span(face.x_px, -_FAR, -left), span(face.x_px, right, _FAR)
    strips = {name: image[rows, c] for name, c in zip(BACKGROUND_REGIONS, columns, strict=True)}
    return {
        name: np.array(cv2.mean(cv2.resize(strip, _GRID))[:3])
        for name, strip in strips.items()
        if min(strip.shape[:2]) >= _MIN_WIDTH_PX
    }
