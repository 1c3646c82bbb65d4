"""One run of training."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import torch

from cabinlab.core.jobs import Progress
from cabinlab.methods.generated_examples import generated_examples
from cabinlab.methods.training_data import Examples, joined
from cabinlab.network.recipes import Recipe
from cabinpulse.core.arrays import Floats

PATIENCE_EPOCHS = 30
_WARM_UP_SHARE = 0.05
# Where examples are generated, an epoch draws this many times as many, some of them recorded.
_DRAWS_PER_GENERATED, _MAX_RECORDED_SHARE = 8, 0.35


@dataclass(frozen=True)
class Run:
    recipe: Recipe
    region: str
    train: Examples
    validation: Examples
    seed: int


@dataclass(frozen=True)
class Fit:
    weights: dict[str, Floats]  # of the lowest validation loss, or of an annealed run's end
    validation_losses: list[float]
    kept_epoch: int


def fit(run: Run, progress: Progress) -> Fit:
    torch.manual_seed(run.seed)
    recipe, network = run.recipe, run.recipe.network()
    optimiser = torch.optim.AdamW(
        network.parameters(), recipe.learning_rate, weight_decay=recipe.weight_decay
    )
    losses: list[float] = []
    kept_epoch, weights = 0, network.weights()
    for epoch, examples in enumerate(_epochs(run)):
        signals = torch.as_tensor(examples.signals)
        rates = torch.as_tensor(examples.rates_bpm, dtype=torch.float32)
        network.train()
        batches = torch.split(torch.randperm(len(rates)), recipe.batch)
        for step, batch in enumerate(batches, 1):
            if recipe.anneals:
                done = (epoch + step / len(batches)) / recipe.max_epochs
                share = min(done / _WARM_UP_SHARE, 1 - done)
                optimiser.param_groups[0]["lr"] = recipe.learning_rate * share
            optimiser.zero_grad()
            torch.autograd.backward(network.loss(signals[batch], rates[batch]))
            optimiser.step()
        loss = network.mean_loss(run.validation.signals, run.validation.rates_bpm)
        if recipe.anneals or loss < min(losses, default=math.inf):
            kept_epoch, weights = epoch, network.weights()
        losses.append(loss)
        progress(epoch / recipe.max_epochs)
        if epoch - kept_epoch >= PATIENCE_EPOCHS:
            break
    return Fit(weights, losses, kept_epoch)


def _epochs(run: Run) -> Iterator[Examples]:
    """Generating costs more than learning does, so earlier epochs' examples are drawn again."""
    recipe, rng, generated = run.recipe, np.random.default_rng(run.seed), []
    draws = _DRAWS_PER_GENERATED * recipe.generated_per_epoch
    recorded = min(round(_MAX_RECORDED_SHARE * draws), len(run.train.rates_bpm))
    for epoch in range(recipe.max_epochs):
        if not draws:
            yield run.train
            continue
        generated.append(
            generated_examples(recipe.generated_per_epoch, [run.seed, epoch], recipe.prepare)
        )
        yield joined(
            [run.train.drawn(recorded, rng), joined(generated).drawn(draws - recorded, rng)]
        )
