"""The HRV network. `cabinpulse.pulse.variability.hrv_network` runs the same layers in NumPy."""

import torch
from torch import Tensor, nn

from cabinpulse.core.arrays import Floats
from cabinpulse.pulse.variability.hrv_network import FEATURES

_WIDTH = 48
_LEAST_ERROR_MS = 0.3  # or the cleanest examples would outweigh the rest


class HrvNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.first, self.second = nn.Linear(FEATURES, _WIDTH), nn.Linear(_WIDTH, _WIDTH)
        self.last = nn.Linear(_WIDTH, 4)

    def forward(self, features: Tensor) -> Tensor:
        """The log factors that turn the plain RMSSD and SDNN into estimates, and into errors."""
        return torch.as_tensor(self.last(self.second(self.first(features).relu()).relu()))

    def loss(self, examples: Floats) -> Tensor:
        """That of Laplace's distribution, whose middle is the median and whose scale the error."""
        table = torch.as_tensor(examples).float()
        features, plain_ms, true_ms = torch.split(table, [FEATURES, 2, 2], 1)
        value_ms, error_ms = (self(features).exp().reshape(-1, 2, 2) * plain_ms[:, None]).unbind(1)
        miss_ms = (value_ms - true_ms).abs() + _LEAST_ERROR_MS
        return torch.as_tensor((miss_ms / error_ms + error_ms.log()).mean())
