"""The pulse's frequency in a noisy wave, whose highest FFT peak is often drift or a jolt."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from cabinlab.methods.segments import SAMPLE_HZ
from cabinlab.methods.spectra import HIGH_HZ, LOW_HZ, REACH_HZ
from cabinpulse.core.arrays import Floats

_TOP_HZ = 4.0
_BAND = signal.butter(2, (LOW_HZ, _TOP_HZ), "band", fs=SAMPLE_HZ, output="sos")
_MOMENT_S = 0.5
_BINS_PER_HZ = 60
_HZ = np.fft.rfftfreq(SAMPLE_HZ * _BINS_PER_HZ, 1 / SAMPLE_HZ)
_CANDIDATES = np.arange(round(LOW_HZ * _BINS_PER_HZ), round(HIGH_HZ * _BINS_PER_HZ) + 1)
_WANDER_HZ = 0.06  # a heart spreads its power over about this
_HARMONIC_WEIGHT = 0.5
_TINY = 1e-20


class Fundamental(NamedTuple):
    hz: float
    snr_db: float  # it and its second harmonic, against the rest of the band


def steadied(waves: Floats) -> Floats:
    """One wave from some regions' waves. A region counts for less at a moment when it is loud."""
    waves = banded(waves)
    return np.asarray((steadiness(waves) * waves).sum(axis=0))


def banded(waves: Floats) -> Floats:
    return np.asarray(signal.sosfiltfilt(_BAND, waves))


def steadiness(waves: Floats) -> Floats:
    """From 0 to 1, by region and sample, of banded waves."""
    power = waves**2
    # Without a floor, a clipped region or a frozen moment would outweigh all others.
    floor = 0.3 * np.median(power, axis=1).mean() + 0.001 * power.mean() + _TINY
    return np.asarray(floor / (ndimage.gaussian_filter1d(power, _MOMENT_S * SAMPLE_HZ) + floor))


def fundamental(wave: Floats) -> Fundamental:
    """Of a steadied wave: the frequency with the most power round itself and its harmonic."""
    tapered = (wave - wave.mean()) * signal.windows.tukey(len(wave), 0.25)
    power = np.abs(np.fft.rfft(tapered, SAMPLE_HZ * _BINS_PER_HZ)) ** 2
    first, second = (
        ndimage.gaussian_filter1d(power, n * _WANDER_HZ * _BINS_PER_HZ)[n * _CANDIDATES]
        for n in (1, 2)
    )
    hz = float(_HZ[_CANDIDATES[np.argmax(first + _HARMONIC_WEIGHT * second)]])
    band = (_HZ >= LOW_HZ - REACH_HZ) & (_HZ <= _TOP_HZ)
    near = np.minimum(np.abs(_HZ - hz), np.abs(_HZ - 2 * hz)) <= REACH_HZ + 1e-9
    ratio = max(power[band & near].sum(), _TINY**2) / max(power[band & ~near].sum(), _TINY)
    return Fundamental(hz, float(10 * np.log10(ratio)))
