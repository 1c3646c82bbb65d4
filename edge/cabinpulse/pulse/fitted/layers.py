"""A small network's stored layers."""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from cabinpulse.core.arrays import Floats

WEIGHTS_FORMAT_VERSION = 1


class Layer(NamedTuple):
    weights: Floats  # by input and output
    biases: Floats

    def __call__(self, values: Floats) -> Floats:
        return np.asarray(values @ self.weights + self.biases)


@cache
def load_layers(network: str) -> dict[str, Layer]:
    with (files(__package__) / f"{network}.npz").open("rb") as file, np.load(file) as stored:
        return {
            name: Layer(*(stored[f"{name}_{part}"].astype(np.float32) for part in Layer._fields))
            for name in stored["layers"].tolist()
        }


def relu(values: Floats) -> Floats:
    return np.maximum(values, 0)
