"""The CNN-LSTM of Rodrigues 2024."""

import torch
from torch import nn
from torch.nn.functional import smooth_l1_loss

from cabinlab.network.rate_network import RateNetwork

LOWEST_BPM, HIGHEST_BPM = 40, 150
_DROPOUT = 0.1


def _block(inputs: int, channels: int, kernel: int, stride: int) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv1d(inputs, channels, kernel, stride),
        nn.Conv1d(channels, channels, 1),
        nn.BatchNorm1d(channels),
        nn.ReLU(),
        nn.Dropout(_DROPOUT),
    )


class CnnLstm(RateNetwork):
    def __init__(self, stride: int = 4) -> None:
        """The second block's stride shortens the LSTM's input, which is most of the cost."""
        super().__init__()
        self.blocks = nn.Sequential(_block(3, 8, 12, 1), _block(8, 16, 24, stride))
        self.lstm = nn.LSTM(16, 16, batch_first=True)
        self.dense = nn.Linear(16, 1)

    def forward(self, signals: torch.Tensor) -> torch.Tensor:
        states, _ = self.lstm(self.blocks(signals).transpose(1, 2))
        share = torch.sigmoid(self.dense(states.mean(dim=1)))[:, 0]
        return LOWEST_BPM + (HIGHEST_BPM - LOWEST_BPM) * share

    def loss(self, signals: torch.Tensor, rates_bpm: torch.Tensor) -> torch.Tensor:
        return smooth_l1_loss(self(signals), rates_bpm)
