"""Five mixes of one region's colours. Which of them shows the pulse depends on light and camera."""

import numpy as np
from scipy import signal

from cabinlab.methods.extractors import pos
from cabinlab.methods.fundamental import banded, steadiness
from cabinlab.methods.segments import SAMPLE_HZ, Regions
from cabinpulse.core.arrays import Floats

MIXES, MIX_HZ = 5, 10
_BLOOD_RGB = np.array([0.33, 0.77, 0.53])  # in a usual camera, and in the simulator
_DOUBTS = (1e-6, 3e-3)  # about that colour, which differs between cameras


def colour_mixes(colours: Floats) -> Floats:
    """Red, green, POS and two quietest mixes, by mix and sample. Each has a spread of 1 or 0."""
    changes = banded(np.log(colours.T + 1e-3))
    waves = [*changes[:2], banded(pos(Regions(colours[None]))[0])]
    waves += [_quietest_mix(changes, doubt) for doubt in _DOUBTS]
    steady = np.array([wave * steadiness(wave[None])[0] for wave in waves])
    steady = signal.resample_poly(steady, MIX_HZ, SAMPLE_HZ, axis=1)
    return np.asarray(steady / (steady.std(axis=1, keepdims=True) + 1e-9))


def _quietest_mix(changes: Floats, doubt: float) -> Floats:
    """Of all mixes that keep blood's colour whole. It is fitted again, without its loud moments."""

    def fitted(weights: Floats | float) -> Floats:
        spread = (changes * weights) @ changes.T
        spread += (doubt * np.trace(spread) + 1e-20) * np.eye(3)
        mix = np.linalg.solve(spread, _BLOOD_RGB)
        return np.asarray(mix @ changes / (mix @ _BLOOD_RGB))

    return fitted(steadiness(fitted(1.0)[None]))
