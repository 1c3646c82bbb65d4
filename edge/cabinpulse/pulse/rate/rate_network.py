"""A small recurrent network that carries a belief over rates from second to second.

It runs the same layers at every rate, so it learns what a pulse looks like and not where one
usually is. `recipes/pulse_networks` trains it on simulated signals.
"""

from dataclasses import dataclass

import numpy as np

from cabinpulse.core.arrays import Floats, Integers
from cabinpulse.pulse.fitted.layers import load_layers, relu
from cabinpulse.pulse.rate.spectrum import BIN_BPM, RATES_BPM, SAME_RATE_BPM

# In bins. The far ones see the side bands that deep breathing makes.
COMPARED, CARRIED = range(-8, 9, 2), range(-2, 3)
MEMORY_GAIN = 3.0
_LOBE = np.array([0.5, 1, 1, 1, 0.5])
_LOBE_BINS = 3


@dataclass(frozen=True, slots=True)
class Belief:
    chances: Floats  # of each of RATES_BPM, if there is a pulse
    presence: float  # the log-odds that there is one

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
    def __init__(self) -> None:
        self._layers = load_layers("rate_network")
        cells = len(self._layers["survey"].weights)
        self._memory: Floats = np.zeros((len(RATES_BPM), cells), np.float32)

    def update(self, features: Floats) -> Belief:
        """Call once a second."""
        layer, memory = self._layers, self._memory
        own = relu(layer["look"](features))
        shared = layer["sift"](own)
        rivals = layer["rivals"](shared.max(0))
        seen = own + relu(layer["compare"](_side_by_side(shared, _COMPARED)) + rivals)
        change = layer["news"](seen) + layer["carry"](_side_by_side(memory, _CARRIED))
        gate, value = np.hsplit(change + layer["survey"](memory.max(0)), 2)
        memory += (0.5 + 0.5 * np.tanh(gate / 2)) * (np.tanh(value) - memory)
        hidden = relu(layer["weigh"](np.hstack([MEMORY_GAIN * memory, seen])))
        scores = layer["score"](hidden)[:, 0].astype(float)
        chances = np.exp(scores - scores.max())
        presence = scores.max() + np.log(chances.sum()) - layer["nothing"](hidden.mean(0))[0]
        return Belief(chances / chances.sum(), float(presence))
