"""Small recurrent networks that carry a belief over rates from second to second.

Each runs the same layers at every rate, so it learns what a pulse looks like and not where one
usually is. `recipes/pulse_networks` trains them on simulated signals.
"""

from dataclasses import dataclass

import numpy as np

from cabinpulse.core.arrays import Floats, Integers
from cabinpulse.pulse.fitted.layers import load_layers, relu
from cabinpulse.pulse.rate.spectrum import BIN_BPM, RATES_BPM, SAME_RATE_BPM

# They learnt on different scenes, so noise seldom fools both at once.
RATE_NETWORKS = "narrow_rate_network", "wide_rate_network"
# In bins. The far ones see the side bands that deep breathing makes.
COMPARED, CARRIED = range(-8, 9, 2), range(-2, 3)
MEMORY_GAIN = 3.0
_LOBE = np.array([0.5, 1, 1, 1, 0.5])
_LOBE_BINS = 3


@dataclass(frozen=True, slots=True)
class Belief:
    chances: Floats  # of each of RATES_BPM, if there is a pulse
    presence: float  # the log-odds that there is one

    @classmethod
    def of(cls, logits: Floats) -> "Belief":
        """From each network's. Their chances are averaged, so where they differ there is doubt."""
        pulse = np.logaddexp.reduce(logits[:, :-1], axis=1)
        chances = np.exp(logits[:, :-1] - pulse[:, None])
        return cls(chances.mean(axis=0), float(np.mean(pulse - logits[:, -1])))

    @property
    def bpm(self) -> float:
        top = int(np.convolve(self.chances, _LOBE, "same").argmax())
        lobe = slice(max(top - _LOBE_BINS, 0), top + _LOBE_BINS + 1)
        return float(self.chances[lobe] @ RATES_BPM[lobe] / self.chances[lobe].sum())

    def chance_near(self, bpm: float) -> float:
        inside = (SAME_RATE_BPM - np.abs(RATES_BPM - bpm)) / BIN_BPM + 0.5
        return float(self.chances @ inside.clip(0, 1))


def _neighbours(offsets: range) -> Integers:
    """Beyond the ends, a row of zeros after the last rate stands in."""
    return np.add.outer(np.arange(len(RATES_BPM)), offsets).clip(-1, len(RATES_BPM))


_COMPARED, _CARRIED = _neighbours(COMPARED), _neighbours(CARRIED)


def _side_by_side(values: Floats, neighbours: Integers) -> Floats:
    padded = np.concatenate([values, 0 * values[:1]])
    return padded.take(neighbours, axis=0).reshape(len(values), -1)


class RateNetwork:
    def __init__(self, name: str) -> None:
        self._layers = load_layers(name)
        cells = len(self._layers["survey"].weights)
        self._memory: Floats = np.zeros((len(RATES_BPM), cells), np.float32)

    def update(self, features: Floats) -> Floats:
        """Call once a second. The logits of each of RATES_BPM, and last that of no pulse."""
        layer, memory = self._layers, self._memory
        own = relu(layer["look"](features))
        shared = layer["sift"](own)
        rivals = layer["rivals"](shared.max(0))
        seen = own + relu(layer["compare"](_side_by_side(shared, _COMPARED)) + rivals)
        change = layer["news"](seen) + layer["carry"](_side_by_side(memory, _CARRIED))
        gate, value = np.hsplit(change + layer["survey"](memory.max(0)), 2)
        memory += (0.5 + 0.5 * np.tanh(gate / 2)) * (np.tanh(value) - memory)
        hidden = relu(layer["weigh"](np.hstack([MEMORY_GAIN * memory, seen])))
        logits = layer["score"](hidden)[:, 0], layer["nothing"](hidden.mean(0))
        return np.concatenate(logits, dtype=float)
