"""A segment's dominant frequency, its three signal-to-noise ratios, and the filters they steer."""

from functools import lru_cache

import numpy as np
from scipy import signal

from cabinlab.methods.segments import SAMPLE_HZ
from cabinpulse.core.arrays import Floats, Mask

LOW_HZ, HIGH_HZ = 0.7, 3.0
MIN_BAND_SNR_DB = -17
REACH_HZ = 0.1
_NOTCH_HZ = 2.0
_NOTCH = signal.butter(
    3, (_NOTCH_HZ - REACH_HZ, _NOTCH_HZ + REACH_HZ), "stop", fs=SAMPLE_HZ, output="sos"
)
_BAND_SDS = (3, 4, 5)  # round the fundamental and two harmonics
_ORDER, _STOP_DB = 4, 40  # the bands' edges are where the stop band begins, as is usual for type II
_LOWEST_HZ, _HIGHEST_HZ = 0.4, 0.45 * SAMPLE_HZ


class Spectrum:
    """Of one wave. With `notch`, the notched band counts as neither signal nor noise."""

    def __init__(self, wave: Floats, notch: bool) -> None:
        self._hz = np.fft.rfftfreq(len(wave), 1 / SAMPLE_HZ)
        self._power = np.abs(np.fft.rfft(wave - wave.mean())) ** 2
        if notch:
            self._power[self._near(_NOTCH_HZ)] = 0
        self._band = self._near((LOW_HZ + HIGH_HZ) / 2, (HIGH_HZ - LOW_HZ) / 2)
        self.dominant_hz = float(self._hz[self._band][np.argmax(self._power[self._band])])

    def band_snr_db(self) -> float:
        return self._share_db(self._band)

    def snr_db(self, centre_hz: float) -> float:
        return self._share_db(self._near(centre_hz))

    def _near(self, centre_hz: float, reach_hz: float = REACH_HZ) -> Mask:
        return np.asarray(np.abs(self._hz - centre_hz) <= reach_hz + 1e-9)

    def _share_db(self, inside: Mask) -> float:
        """A flat wave has no signal."""
        power, rest = self._power[inside].sum(), self._power[~inside].sum()
        return float(10 * np.log10(max(power, 1e-40) / max(rest, 1e-20)))


def notched(waves: Floats) -> Floats:
    return np.asarray(signal.sosfiltfilt(_NOTCH, waves))


def adaptive_band(wave: Floats, centre_hz: float, spread_bpm: float) -> Floats:
    """Zero phase. Give the wave a margin of zeros, in which the filters can ring out."""
    parts = [signal.sosfiltfilt(sos, wave, padtype=None) for sos in _filters(centre_hz, spread_bpm)]
    return np.asarray(np.sum(parts, axis=0))


@lru_cache(maxsize=256)
def _filters(centre_hz: float, spread_bpm: float) -> list[Floats]:
    bands: list[list[float]] = []
    for harmonic, sds in enumerate(_BAND_SDS, 1):
        low, high = harmonic * centre_hz + np.array([-sds, sds]) * spread_bpm / 60
        if bands and low < bands[-1][1]:  # or their overlap would count twice
            low = bands.pop()[0]
        bands.append([max(low, _LOWEST_HZ), min(high, _HIGHEST_HZ)])
    return [signal.cheby2(_ORDER, _STOP_DB, b, "band", fs=SAMPLE_HZ, output="sos") for b in bands]
