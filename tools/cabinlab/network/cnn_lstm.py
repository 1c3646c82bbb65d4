"""The CNN-LSTM of Rodrigues 2024."""

import numpy as np
import torch
from torch import nn

from cabinpulse.core.arrays import Floats

LOWEST_BPM, HIGHEST_BPM = 40, 150
_DROPOUT = 0.1
_STRIDE = 4  # of the second block; it shortens the LSTM's input, which is most of the cost


def _block(inputs: int, channels: int, kernel: int, stride: int) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv1d(inputs, channels, kernel, stride),
        nn.Conv1d(channels, channels, 1),
        nn.BatchNorm1d(channels),
        nn.ReLU(),
        nn.Dropout(_DROPOUT),
    )


class CnnLstm(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        torch.set_num_threads(1)  # runs are spread over processes, and this model is too small
        self.blocks = nn.Sequential(_block(3, 8, 12, 1), _block(8, 16, 24, _STRIDE))
        self.lstm = nn.LSTM(16, 16, batch_first=True)
        self.dense = nn.Linear(16, 1)

    def forward(self, signals: torch.Tensor) -> torch.Tensor:
        """Rates in bpm, from signals by segment, channel and sample."""
        states, _ = self.lstm(self.blocks(signals).transpose(1, 2))
        share = torch.sigmoid(self.dense(states.mean(dim=1)))[:, 0]
        return LOWEST_BPM + (HIGHEST_BPM - LOWEST_BPM) * share

    def predict(self, signals: Floats) -> Floats:
        self.eval()
        with torch.no_grad():
            batches = torch.split(torch.as_tensor(signals, dtype=torch.float32), 256)
            return np.asarray(torch.cat([self(batch) for batch in batches]), float)

    def weights(self) -> dict[str, Floats]:
        return {name: tensor.numpy().copy() for name, tensor in self.state_dict().items()}

    @classmethod
    def of(cls, weights: dict[str, Floats]) -> "CnnLstm":
        network = cls()
        network.load_state_dict({name: torch.as_tensor(x) for name, x in weights.items()})
        return network
