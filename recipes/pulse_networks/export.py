"""Stores a network's layers as the monitor loads them."""

from pathlib import Path
from typing import Any

import numpy as np
from torch import nn

from cabinpulse.pulse.fitted.layers import WEIGHTS_FORMAT_VERSION


def save(network: nn.Module, path: Path) -> None:
    layers = {name: part for name, part in network.named_children() if isinstance(part, nn.Linear)}
    arrays: dict[str, Any] = {"format_version": WEIGHTS_FORMAT_VERSION, "layers": list(layers)}
    for name, layer in layers.items():
        biases = np.zeros(layer.out_features) if layer.bias is None else layer.bias.detach().numpy()
        arrays[f"{name}_weights"] = layer.weight.detach().numpy().T.astype(np.float16)
        arrays[f"{name}_biases"] = biases.astype(np.float16)
    np.savez_compressed(path, **arrays)
