"""One run of training."""

import math
from dataclasses import dataclass

import torch
from torch.nn.functional import smooth_l1_loss

from cabinlab.core.jobs import Progress
from cabinlab.methods.training_data import Examples
from cabinlab.network.cnn_lstm import CnnLstm
from cabinpulse.core.arrays import Floats

PATIENCE_EPOCHS = 30
_LEARNING_RATE, _BATCH = 0.02, 32


@dataclass(frozen=True)
class Run:
    region: str
    train: Examples
    validation: Examples
    seed: int
    max_epochs: int


@dataclass(frozen=True)
class Fit:
    weights: dict[str, Floats]  # of the epoch with the lowest validation loss
    validation_losses: list[float]


def fit(run: Run, progress: Progress) -> Fit:
    torch.manual_seed(run.seed)
    network = CnnLstm()
    optimiser = torch.optim.Adam(network.parameters(), _LEARNING_RATE)
    signals = torch.as_tensor(run.train.signals)
    rates = torch.as_tensor(run.train.rates_bpm, dtype=torch.float32)
    losses: list[float] = []
    best_epoch, weights = 0, network.weights()
    for epoch in range(run.max_epochs):
        network.train()
        for batch in torch.split(torch.randperm(len(rates)), _BATCH):
            optimiser.zero_grad()
            torch.autograd.backward(smooth_l1_loss(network(signals[batch]), rates[batch]))
            optimiser.step()
        pair = network.predict(run.validation.signals), run.validation.rates_bpm
        loss = float(smooth_l1_loss(torch.as_tensor(pair[0]), torch.as_tensor(pair[1])))
        if loss < min(losses, default=math.inf):
            best_epoch, weights = epoch, network.weights()
        losses.append(loss)
        progress(epoch / run.max_epochs)
        if epoch - best_epoch >= PATIENCE_EPOCHS:
            break
    return Fit(weights, losses)
