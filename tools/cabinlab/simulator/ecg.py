"""What an ECG would show of known beats."""

import numpy as np

from cabinpulse.core.arrays import Floats

TRANSIT_S = 0.2  # from the R peak to the pulse's peak in the face
# Each wave, P to T: its time from the R peak and its width, in seconds, and its height in mV.
_WAVES = (
    (-0.17, 0.025, 0.15),
    (-0.03, 0.01, -0.1),
    (0, 0.011, 1),
    (0.03, 0.01, -0.25),
    (0.26, 0.05, 0.3),
)
_WANDER_MV, _NOISE_MV = 0.2, 0.01


def ecg_mv(t: Floats, r_peaks_t: Floats, rng: np.random.Generator) -> Floats:
    wave = _WANDER_MV * np.sin(1.5 * t) + rng.normal(0, _NOISE_MV, len(t))
    for r_t in r_peaks_t:
        near = slice(*np.searchsorted(t, [r_t - 0.3, r_t + 0.5]))
        for delay_s, width_s, height_mv in _WAVES:
            wave[near] += height_mv * np.exp(-0.5 * ((t[near] - r_t - delay_s) / width_s) ** 2)
    return np.asarray(wave)
