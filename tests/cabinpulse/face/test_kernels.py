"""Arithmetic that no observation shows exactly, against a second implementation."""

from importlib.resources import files

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from cabinpulse.face.networks.small_network import SmallNetwork, network_input


@pytest.mark.parametrize("name", ["eye_cover", "mouth_cover", "lids"])
def test_a_small_network_equals_plain_convolutions(name, portrait):
    stored, grey = (
        np.load(files("cabinpulse.face.networks") / f"{name}.npz"),
        portrait[70:134, 110:174, 1],
    )
    values = network_input(grey)[..., None]
    for n, stride in enumerate(stored["strides"]):
        kernel = stored[f"weights_{n}"] * stored[f"scales_{n}"]
        places = sliding_window_view(values, kernel.shape[:2], (0, 1))[::stride, ::stride]
        sums = np.einsum("yxirc,rcio->yxo", places, kernel) + stored[f"biases_{n}"]
        values = np.maximum(sums, 0)
    assert SmallNetwork(name).run(grey) == pytest.approx(sums.ravel(), abs=1e-3)
