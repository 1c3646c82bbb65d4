"""Our CNN-LSTM. It asks of each rate how well it fits, and has the same weights for all rates."""

import math

import torch
from torch import nn
from torch.nn.functional import cross_entropy

from cabinlab.methods.colour_mixes import MIX_HZ, MIXES
from cabinlab.network.rate_network import RateNetwork

LOWEST_BPM, HIGHEST_BPM = 40, 180
_STEP_BPM = 2.5
_RATES_BPM = torch.arange(LOWEST_BPM, HIGHEST_BPM + 1, _STEP_BPM)
_HARMONICS = torch.tensor([0.5, 1, 2])  # a peak at half a rate tells that this one is a harmonic
_WINDOW, _HOP = 10 * MIX_HZ, round(2.5 * MIX_HZ)
_WIDTH, _MEMORY = 24, 16
_MAX_STRETCH, _MIX_DROPOUT = 1.25, 0.15
_LABEL_SPREAD_BPM = 1.5


def _block(inputs: int, channels: int, kernel: int, dilation: int = 1) -> nn.Sequential:
    convolution = nn.Conv1d(inputs, channels, kernel, padding="same", dilation=dilation)
    return nn.Sequential(convolution, nn.BatchNorm1d(channels), nn.ReLU())


class SpectralCnnLstm(RateNetwork):
    def __init__(self) -> None:
        super().__init__()
        inputs = MIXES * len(_HARMONICS) + 1
        self.blocks = nn.Sequential(_block(inputs, _WIDTH, 3), _block(_WIDTH, _MEMORY, 5, 2))
        self.lstm = nn.LSTM(_MEMORY, _MEMORY, batch_first=True)
        self.head = nn.Sequential(
            _block(2 * _MEMORY, _WIDTH, 7), nn.Conv1d(_WIDTH, 1, 5, padding=2)
        )

    def forward(self, signals: torch.Tensor) -> torch.Tensor:
        """The median of the rates' chances, which has the least mean error."""
        chances = self._scores(signals, 1.0).softmax(dim=1)
        below_median = ((0.5 - (chances.cumsum(dim=1) - chances)) / (chances + 1e-12)).clamp(0, 1)
        return LOWEST_BPM + _STEP_BPM * (below_median.sum(dim=1) - 0.5)

    def loss(self, signals: torch.Tensor, rates_bpm: torch.Tensor) -> torch.Tensor:
        stretch = 1.0
        if self.training:  # every example gets many rates, and no one mix can be relied on
            stretch = _MAX_STRETCH ** (2 * float(torch.rand(())) - 1)
            signals = signals * (torch.rand(len(signals), MIXES, 1) >= _MIX_DROPOUT)
        misses = (rates_bpm[:, None] / stretch - _RATES_BPM) / _LABEL_SPREAD_BPM
        wanted = (-0.5 * misses**2).softmax(dim=1) * (misses.abs().amin(dim=1, keepdim=True) < 1)
        return cross_entropy(self._scores(signals, stretch), wanted)

    def _scores(self, signals: torch.Tensor, stretch: float) -> torch.Tensor:
        """By segment and rate. The convolutions run along the rates, and the LSTM along time."""
        spectra = _spectra(signals, stretch)
        segments, moments, _, rates = spectra.shape
        place = torch.linspace(-1, 1, rates).expand(segments, moments, 1, rates)
        seen = self.blocks(torch.cat([spectra, place], dim=2).flatten(0, 1))
        by_rate = seen.reshape(segments, moments, -1, rates).permute(0, 3, 1, 2).flatten(0, 1)
        states, _ = self.lstm(by_rate)
        summed = torch.cat([states.mean(dim=1), by_rate.mean(dim=1)], dim=1)
        scores: torch.Tensor = self.head(summed.reshape(segments, rates, -1).transpose(1, 2))
        return scores[:, 0]


def _spectra(signals: torch.Tensor, stretch: float) -> torch.Tensor:
    """Sizes by segment, moment, mix and harmonic, and rate: a bank of fixed filters."""
    turns = torch.outer(_HARMONICS, _RATES_BPM).flatten() * stretch / 60 / MIX_HZ  # each sample
    angles = 2 * math.pi * torch.outer(torch.arange(_WINDOW), turns)
    taper = torch.hann_window(_WINDOW).sqrt()[:, None] * (turns < 0.5) / math.sqrt(_WINDOW)
    windows = signals.unfold(2, _WINDOW, _HOP).transpose(1, 2)
    sizes = torch.hypot(windows @ (taper * angles.cos()), windows @ (taper * angles.sin()))
    return sizes.reshape(*sizes.shape[:2], -1, len(_RATES_BPM))
