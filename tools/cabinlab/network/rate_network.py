"""What every network here can do."""

from abc import ABC, abstractmethod

import numpy as np
import torch
from torch import nn

from cabinpulse.core.arrays import Floats

_BATCH = 256


class RateNetwork(nn.Module, ABC):
    """Calling one gives rates in bpm, from signals by segment, channel and sample."""

    def __init__(self) -> None:
        super().__init__()
        torch.set_num_threads(1)  # runs are spread over processes, and these models are too small

    @abstractmethod
    def loss(self, signals: torch.Tensor, rates_bpm: torch.Tensor) -> torch.Tensor: ...

    def predict(self, signals: Floats) -> Floats:
        self.eval()
        with torch.no_grad():
            return np.asarray(torch.cat([self(batch) for batch in _batches(signals)]), float)

    def mean_loss(self, signals: Floats, rates_bpm: Floats) -> float:
        self.eval()
        with torch.no_grad():
            pairs = zip(_batches(signals), _batches(rates_bpm), strict=True)
            return sum(len(x) * float(self.loss(x, y)) for x, y in pairs) / len(signals)

    def weights(self) -> dict[str, Floats]:
        return {name: tensor.numpy().copy() for name, tensor in self.state_dict().items()}

    def with_weights(self, weights: dict[str, Floats]) -> "RateNetwork":
        self.load_state_dict({name: torch.as_tensor(x) for name, x in weights.items()})
        return self


def _batches(values: Floats) -> tuple[torch.Tensor, ...]:
    return torch.split(torch.as_tensor(values, dtype=torch.float32), _BATCH)
