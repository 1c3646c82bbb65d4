"""The driving study's own detector of R peaks."""

import numpy as np
from scipy import signal

from cabinlab.methods.peaks import MIN_SPACING_S
from cabinpulse.core.arrays import Floats, Integers

_BAND_HZ, _SMOOTHING_S = (0.5, 20), 0.25


def r_peaks(ecg: Floats, rate_hz: float) -> Integers:
    wave = signal.sosfiltfilt(signal.butter(4, _BAND_HZ, "band", fs=rate_hz, output="sos"), ecg)
    hann = signal.windows.hann(round(_SMOOTHING_S * rate_hz) | 1)
    energy = signal.oaconvolve(np.diff(wave, prepend=wave[0]) ** 2, hann, "same")
    candidates, _ = signal.find_peaks(energy, distance=MIN_SPACING_S * rate_hz)
    return np.asarray(candidates[energy[candidates] > np.percentile(energy[candidates], 75) / 2])
