"""Two tiny networks that tell whether an eye or the mouth is covered.

The published models draw lids and lips on anything, even on a hand. `recipes/cover_networks` trains
these on painted portraits. They see no colour, so that they work in infrared.
"""

from importlib.resources import files

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cabinpulse.core.arrays import Floats, Image

INPUT_PX = 32
WEIGHTS_FORMAT_VERSION = 1
_DARK_SHARE = 0.15  # of the mean level; it keeps the logarithm from magnifying the noise of shadows


def network_input(grey: Image) -> Image:
    """Free of the light's strength."""
    small = cv2.resize(grey.astype(np.float32), (INPUT_PX, INPUT_PX), interpolation=cv2.INTER_AREA)
    return np.asarray(np.log(small / np.float32(cv2.mean(small)[0] + 1) + np.float32(_DARK_SHARE)))


class CoverNetwork:
    """Convolutions without padding, each with a ReLU but the last. `part` is eye or mouth."""

    def __init__(self, part: str) -> None:
        with (files(__package__) / f"{part}_cover.npz").open("rb") as file, np.load(file) as stored:
            self._layers = [
                _Layer(stored[f"weights_{n}"], stored[f"scales_{n}"], stored[f"biases_{n}"], stride)
                for n, stride in enumerate(stored["strides"].tolist())
            ]
        side_px = INPUT_PX
        for layer in self._layers:
            side_px = layer.plan(side_px)

    def run(self, grey: Image) -> list[float]:
        """Log-odds: that the part is covered, and that the eye is shut or the mouth gapes."""
        values = network_input(grey).reshape(-1, 1)
        for layer in self._layers[:-1]:
            values = np.maximum(layer.apply(values), 0)
        return list(self._layers[-1].apply(values)[0].tolist())


class _Layer:
    def __init__(self, weights: Image, scales: Floats, biases: Floats, stride: int) -> None:
        """The weights are int8, by row, column, input and output. Each output has a scale."""
        self._kernel_px, self._stride = len(weights), stride
        self._weights, self._biases = (weights * scales).reshape(-1, len(scales)), biases

    def plan(self, side_px: int) -> int:
        """Lists the pixels under each place of the kernel. Returns the side of the output."""
        pixels = np.arange(side_px**2).reshape(side_px, side_px)
        places = sliding_window_view(pixels, (self._kernel_px,) * 2)[
            :: self._stride, :: self._stride
        ]
        self._pixels = places.reshape(len(places) ** 2, -1)
        return len(places)

    def apply(self, values: Image) -> Image:
        patches = values.take(self._pixels, axis=0).reshape(len(self._pixels), -1)
        return np.asarray(patches @ self._weights + self._biases)
