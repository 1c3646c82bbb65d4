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
COMPARED, CARRIED = (-8, -5, -2, -1, 0, 1, 2, 5, 8), (-2, -1, 0, 1, 2)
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

    def owning_its_harmonics(self) -> "Belief":
        """Without the doubt that the pulse may be at a multiple of this rate."""
        multiples = np.array([[2], [3], [4]]) * self.bpm
        kept = self.chances * (np.abs(RATES_BPM - multiples).min(axis=0) > 2 * SAME_RATE_BPM)
        return Belief(kept / kept.sum(), self.presence)

    def chance_near(self, bpm: float) -> float:
        inside = (SAME_RATE_BPM - np.abs(RATES_BPM - bpm)) / BIN_BPM + 0.5
        return float(self.chances @ inside.clip(0, 1))


def _neighbours(offsets: tuple[int, ...]) -> Integers:
    """Beyond the ends, the nearest rate stands in."""
    return (np.arange(len(RATES_BPM))[:, None] + offsets).clip(0, len(RATES_BPM) - 1)


_COMPARED, _CARRIED = _neighbours(COMPARED), _neighbours(CARRIED)


class RateNetwork:
    def __init__(self) -> None:
        self._layers = load_layers("rate_network")
        cells = len(self._layers["survey"].weights)
        self._memory: Floats = np.zeros((len(RATES_BPM), cells), np.float32)

    def update(self, features: Floats) -> Belief:
        """Call once a second."""
        layer, memory, rates = self._layers, self._memory, len(RATES_BPM)
        own = relu(layer["look"](features))
        shared = layer["sift"](own)
        rivals = layer["rivals"](shared.max(0))
        seen = own + relu(layer["compare"](shared[_COMPARED].reshape(rates, -1)) + rivals)
        change = layer["news"](seen) + layer["carry"](memory[_CARRIED].reshape(rates, -1))
        gate, value = np.hsplit(change + layer["survey"](memory.max(0)), 2)
        memory += (0.5 + 0.5 * np.tanh(gate / 2)) * (np.tanh(value) - memory)
        hidden = relu(layer["weigh"](np.hstack([MEMORY_GAIN * memory, seen])))
        scores = layer["score"](hidden)[:, 0].astype(float)
        chances = np.exp(scores - scores.max())
        presence = scores.max() + np.log(chances.sum()) - layer["nothing"](hidden.mean(0))[0]
        return Belief(chances / chances.sum(), float(presence))
