"""Fits one network, and stores it in int8."""

from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn.utils.fusion import fuse_conv_bn_eval

from cabinpulse.core.arrays import Image
from cabinpulse.face.networks.small_network import WEIGHTS_FORMAT_VERSION

_LAYERS = ((16, 4, 2), (32, 3, 2), (32, 3, 1), (48, 3, 2), (48, 2, 1))  # channels, kernel, stride
_BATCH = 128


def _loss(logits: torch.Tensor, truths: torch.Tensor) -> torch.Tensor:
    """The first truth is whether the part is covered. The others count only where it is not."""
    weights = torch.where(torch.arange(truths.shape[1]) > 0, 1 - truths[:, :1], 1)
    return nn.functional.binary_cross_entropy_with_logits(logits, truths, weights)


def fit(inputs: Image, truths: Image, epochs: int, seed: int) -> list[nn.Conv2d]:
    torch.manual_seed(seed)
    torch.set_num_threads(1)  # sums then run in one order, on any number of cores
    pictures, targets = torch.from_numpy(inputs)[:, None], torch.from_numpy(truths)
    blocks, channels = [], 1
    for width, kernel, stride in _LAYERS:
        blocks.append(
            (nn.Conv2d(channels, width, kernel, stride), nn.BatchNorm2d(width), nn.ReLU())
        )
        channels = width
    head = nn.Conv2d(channels, targets.shape[1], 1)
    network = nn.Sequential(*(layer for block in blocks for layer in block), head)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05)
    batches = max(len(pictures) // _BATCH, 1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, epochs * batches)
    for _ in range(epochs):
        for batch in torch.randperm(len(pictures)).tensor_split(batches):
            loss = _loss(network(_shaken(pictures[batch])).flatten(1), targets[batch])
            optimiser.zero_grad()
            torch.autograd.backward(loss)
            optimiser.step()
            schedule.step()
    network.eval()
    return [*(fuse_conv_bn_eval(conv, norm) for conv, norm, _ in blocks), head]


def _shaken(pictures: torch.Tensor) -> torch.Tensor:
    """A little different in each epoch, so that no example is learnt by heart."""
    left, top = torch.randint(3, (2,)).tolist()
    side = pictures.shape[-1]
    moved = nn.functional.pad(pictures, (1, 1, 1, 1), "replicate")
    moved = moved[..., top : top + side, left : left + side]
    return moved * (0.8 + 0.4 * torch.rand(len(pictures), 1, 1, 1))


def save(layers: list[nn.Conv2d], path: Path) -> None:
    stored = {
        "format_version": np.array(WEIGHTS_FORMAT_VERSION),
        "strides": np.array([layer.stride[0] for layer in layers]),
    }
    for n, layer in enumerate(layers):
        assert layer.bias is not None
        weights = layer.weight.detach().permute(2, 3, 1, 0).numpy()
        scales = np.abs(weights).max(axis=(0, 1, 2)) / np.float32(127) + np.float32(1e-12)
        stored[f"weights_{n}"] = np.rint(weights / scales).astype(np.int8)
        stored[f"scales_{n}"], stored[f"biases_{n}"] = scales, layer.bias.detach().numpy()
    np.savez_compressed(path, allow_pickle=False, **stored)
