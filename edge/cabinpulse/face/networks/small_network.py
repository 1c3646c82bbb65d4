"""The project's own networks, which look at an eye or a mouth. `recipes/face_networks` trains them.

They tell whether it is covered, since the published mesh draws lids and lips on anything.
"""

from importlib.resources import files
from typing import NamedTuple

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cabinpulse.core.arrays import Floats, Image, Integers

INPUT_PX = 32
WEIGHTS_FORMAT_VERSION = 1
_DARK_SHARE = 0.15  # of the mean level; it keeps the logarithm from magnifying the noise of shadows


def network_input(grey: Image) -> Image:
    """Free of the light's strength."""
    levels: Image = grey.astype(np.float32)
    if len(levels) != INPUT_PX:
        levels = cv2.resize(levels, (INPUT_PX, INPUT_PX), interpolation=cv2.INTER_AREA)
    levels /= cv2.sumElems(levels)[0] / levels.size + 1
    levels += _DARK_SHARE
    return np.log(levels, out=levels)


class _Layer(NamedTuple):
    pixels: Integers  # of the input, under each place of the kernel
    weights: Floats
    floor: Floats


class SmallNetwork:
    """Convolutions without padding, each with a ReLU but the last."""

    def __init__(self, name: str) -> None:
        self._layers: list[_Layer] = []
        side_px, biases = INPUT_PX, np.zeros(1, np.float32)
        with (files(__package__) / f"{name}.npz").open("rb") as file, np.load(file) as stored:
            for n, stride in enumerate(stored["strides"].tolist()):
                # The weights are int8, by row, column, input and output. Each output has a scale.
                kernel = stored[f"weights_{n}"] * stored[f"scales_{n}"]
                # max(x + b, 0) is max(x, -b) + b, so the next layer can add b, once and for all.
                biases = stored[f"biases_{n}"] + biases @ kernel.sum(axis=(0, 1))
                pixels = np.arange(side_px**2).reshape(side_px, side_px)
                places = sliding_window_view(pixels, kernel.shape[:2])[::stride, ::stride]
                side_px, weights = len(places), kernel.reshape(-1, len(biases))
                floor = np.tile(-biases, (side_px**2, 1))
                self._layers.append(_Layer(places.reshape(side_px**2, -1), weights, floor))
        self._head, self._biases = self._layers.pop().weights, biases

    def run(self, grey: Image) -> list[float]:
        values = network_input(grey).reshape(-1, 1)
        for pixels, weights, floor in self._layers:
            values = values.take(pixels, 0).reshape(len(pixels), -1).dot(weights)
            np.maximum(values, floor, out=values)
        return list((values[0].dot(self._head) + self._biases).tolist())
