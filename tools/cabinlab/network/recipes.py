"""The named ways to make a network: its input, its layers and its training."""

from collections.abc import Callable
from dataclasses import dataclass

from cabinlab.methods.baselines import evm
from cabinlab.methods.colour_mixes import colour_mixes
from cabinlab.network import cnn_lstm, spectral_cnn_lstm
from cabinlab.network.rate_network import RateNetwork
from cabinpulse.core.arrays import Floats


@dataclass(frozen=True)
class Recipe:
    name: str
    prepare: Callable[[Floats], Floats]  # a region's colours, as the network's input
    network: Callable[[], RateNetwork]
    range_bpm: tuple[int, int]
    runs: int
    max_epochs: int
    learning_rate: float
    batch: int
    weight_decay: float = 0.0
    anneals: bool = False  # the learning rate falls to 0, in place of an early stop
    generated_per_epoch: int = 0
    joins_regions: bool = False  # one network learns from them all, and from their mean


THESIS = Recipe(
    "thesis",
    evm,
    cnn_lstm.CnnLstm,
    (cnn_lstm.LOWEST_BPM, cnn_lstm.HIGHEST_BPM),
    runs=10,
    max_epochs=200,
    learning_rate=0.02,
    batch=32,
)
SPECTRAL = Recipe(
    "spectral",
    colour_mixes,
    spectral_cnn_lstm.SpectralCnnLstm,
    (spectral_cnn_lstm.LOWEST_BPM, spectral_cnn_lstm.HIGHEST_BPM),
    runs=2,
    max_epochs=40,
    learning_rate=0.01,
    batch=32,
    weight_decay=0.2,  # or it learns the few recorded people by heart
    anneals=True,
    generated_per_epoch=400,
    joins_regions=True,
)
RECIPES = {recipe.name: recipe for recipe in (THESIS, SPECTRAL)}
