"""Takes the band-pass's shift out of a stretch of wave, for lining it up with another sensor."""

import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.pulse.wave.bandpass import PULSE_BAND, response
from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ

STRETCH = 4 * SAMPLE_HZ
_PADDED = STRETCH + SAMPLE_HZ + 1  # odd, so that no bin lies where the filter has no phase
_BINS = np.arange(1, _PADDED // 2 + 1)
_GAINS = np.array([response(PULSE_BAND, n * SAMPLE_HZ / _PADDED) for n in _BINS])


def in_true_phase(wave: Floats, places: Floats) -> Floats:
    """The values at places in, or between, up to STRETCH samples. Each needs a second after it."""
    spectrum = np.fft.rfft(wave, _PADDED)[1:] * np.abs(_GAINS) / _GAINS
    turns = np.exp(2j * np.pi * np.outer(places, _BINS) / _PADDED)
    return np.asarray(2 * (turns @ spectrum).real / _PADDED)
