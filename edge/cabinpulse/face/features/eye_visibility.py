"""Whether an eye can be seen at all. The eye model draws lids on anything, even on a hand."""

import math

import cv2
import numpy as np

from cabinpulse.core.arrays import Floats, Image

# Places in a thumbnail of the eye model's window, in which the eye is 7 cells wide.
_CELLS = 16
_OPENING, _SOCKET, _BELOW = np.s_[6:10, 4:12], np.s_[5:12, 4:12], np.s_[10:13, 4:12]
_SURROUNDINGS = np.ones((_CELLS, _CELLS), bool)
_SURROUNDINGS[_OPENING] = _SURROUNDINGS[:, :2] = False  # the outer edge may be off the face
_COLUMNS = np.arange(8) - 3.5
_MAX_SLIP_CELLS = 2  # as the lids shut, the mesh moves the window down
_SLIPS = np.arange(-_MAX_SLIP_CELLS, _MAX_SLIP_CELLS + 1)
_SLIPPED_ROWS = np.clip(np.arange(_CELLS) + _SLIPS[:, None], 0, _CELLS - 1)

# Each limit lies between what nine faces gave, open and shut, by day and dimmed, and covered.
_MIN_SOCKET_SHARE = 0.35  # of the skin's level; a deep socket has 0.4, a dark lens up to 0.3
_MAX_DARKEST_SHARE = 0.92  # of the level under the eye; glare has no dark iris or lashes
_MIN_DETAIL_LEVELS, _MIN_DETAIL_SHARE = 0.6, 0.015
_PLAIN_DETAIL_SHARE, _PLAIN_DARKEST_SHARE = 0.05, 0.75
_MIN_LIKENESS = 0.55

_OPEN_MEMORY_S, _SHUT_MEMORY_S = 1.0, 5.0
_FORGET_AFTER_S = 30.0


class EyeVisibility:
    """Fingers can look just like shut lids, but shut lids leave the brow and socket unchanged."""

    def __init__(self) -> None:
        self._usual: Floats | None = None
        self._seen_t = -math.inf

    def shows_an_eye(self, window: Image, skin_level: float, reads_open: bool, t: float) -> bool:
        grey = cv2.cvtColor(window, cv2.COLOR_RGB2GRAY).astype(np.float32)
        cells = cv2.resize(grey, (_CELLS, _CELLS), interpolation=cv2.INTER_AREA)
        detail_levels = _detail_along_rows(cells[_OPENING])
        detail_share = detail_levels / (cells[_OPENING].mean() + 1)
        darkest_share = _ranked(cells[_OPENING], 0.15) / (_ranked(cells[_BELOW], 0.5) + 1)
        if (
            _ranked(cells[_SOCKET], 0.8) < _MIN_SOCKET_SHARE * skin_level
            or darkest_share > _MAX_DARKEST_SHARE
            or detail_levels < _MIN_DETAIL_LEVELS
            or detail_share < _MIN_DETAIL_SHARE
        ):
            return False
        plain = detail_share > _PLAIN_DETAIL_SHARE and darkest_share < _PLAIN_DARKEST_SHARE
        return self._is_in_its_place(_surroundings(cells), plain and reads_open, t)

    def _is_in_its_place(self, slipped: Floats, plainly_open: bool, t: float) -> bool:
        if self._usual is None or t - self._seen_t > _FORGET_AFTER_S:
            self._usual = slipped[_MAX_SLIP_CELLS]
        surroundings = slipped[
            _MAX_SLIP_CELLS if plainly_open else np.argmax(slipped @ self._usual)
        ]
        if not plainly_open and surroundings @ self._usual < _MIN_LIKENESS:
            return False
        memory_s = _OPEN_MEMORY_S if plainly_open else _SHUT_MEMORY_S
        share = 1 - math.exp(-(t - self._seen_t) / memory_s)
        self._usual, self._seen_t = unit(self._usual + share * (surroundings - self._usual)), t
        return True


def _ranked(cells: Image, share: float) -> float:
    return float(np.sort(cells, axis=None)[int(share * cells.size)])


def _detail_along_rows(opening: Image) -> float:
    """An eye has corners and an iris. A cover's edges and creases run right across it."""
    rest = opening - opening.mean(axis=1, keepdims=True)
    return float((rest - np.outer(rest @ _COLUMNS / (_COLUMNS @ _COLUMNS), _COLUMNS)).std())


def _surroundings(cells: Image) -> Floats:
    """Their pattern, free of the light's strength and direction; a row for each slip."""
    levels = np.log(cells + 4)
    patterns = (levels - cv2.GaussianBlur(levels, (0, 0), 2.5))[_SLIPPED_ROWS][:, _SURROUNDINGS]
    return unit(patterns - patterns.mean(axis=1, keepdims=True))


def unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-9))
