"""Makes a rate the window's true mean, by counting the wave's cycles."""

import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.core.maths import clipped, logistic
from cabinpulse.pulse.rate.spectrum import SAME_RATE_BPM, WINDOW, middle
from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ

_KERNEL = np.hanning(round(3.2 * SAMPLE_HZ) | 1)
_FIRST_BEAT = round(0.4 * SAMPLE_HZ)  # after the window's start, on average
_CLEAR_POWER = 0.4  # of the usual one
# The log of a line's prominence at which the count is as good as the estimate that it corrects.
_EVEN_PROMINENCE, _PROMINENCE_SPAN = 2.9, 0.45
_LEAST_SHARE = 0.35  # a line is faint also when the pulse has moved away from the estimate


def counted_bpm(wave: Floats, bpm: float, prominence: float) -> tuple[float, float]:
    """A spectrum favours the window's middle, but the phase's advance counts all of its beats.

    The second value is by how much the count still differs from the corrected rate.
    """
    wave = wave[-WINDOW - len(_KERNEL) // 2 :]
    turned = wave * np.exp(-2j * np.pi * bpm / 60 / SAMPLE_HZ * np.arange(len(wave)))
    start = max(len(wave) - WINDOW, 0) + _FIRST_BEAT
    phasor = np.convolve(turned, _KERNEL)[len(_KERNEL) // 2 :][start : len(wave)]
    steps = phasor[1:] * phasor[:-1].conj()
    # Where a jolt has hidden the rhythm, its phase says little.
    trust = np.minimum(np.abs(steps) / (_CLEAR_POWER * middle(np.abs(steps)) + 1e-30), 1)
    gain_bpm = float(np.mean(trust * np.angle(steps))) / (2 * np.pi) * 60 * SAMPLE_HZ
    share = max(logistic((prominence - _EVEN_PROMINENCE) / _PROMINENCE_SPAN), _LEAST_SHARE)
    gain_bpm = clipped(gain_bpm, SAME_RATE_BPM)
    return bpm + share * gain_bpm, (1 - share) * abs(gain_bpm)
