"""Training examples from made-up signals, which are far more varied than any cohort."""

from collections.abc import Callable

import numpy as np

from cabinlab.methods.segments import SAMPLE_HZ, SEGMENT_S
from cabinlab.methods.training_data import Examples
from cabinlab.random_signals.chance import Chance
from cabinlab.random_signals.scenes import random_skin
from cabinpulse.core.arrays import Floats

_SETTLING_S = 2  # of the scene's filter
_SKIN_LEVEL = 128


def generated_examples(
    count: int, seed: list[int], prepare: Callable[[Floats], Floats]
) -> Examples:
    signals, rates_bpm = [], []
    for index in range(count):
        darkening, rhythm = random_skin(Chance([*seed, index], _SETTLING_S + SEGMENT_S))
        signals.append(prepare(_SKIN_LEVEL * np.exp(-darkening.T[_SETTLING_S * SAMPLE_HZ :])))
        beats_t = rhythm.beats_t[rhythm.beats_t > _SETTLING_S]
        rates_bpm.append(60 / np.median(np.diff(beats_t)))
    return Examples(np.array(signals, np.float32), np.array(rates_bpm))
