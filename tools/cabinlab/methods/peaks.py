"""Peak enhancement, and the peaks themselves."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal, special

from cabinlab.methods.segments import SAMPLE_HZ
from cabinpulse.core.arrays import Floats, Integers

MIN_SPACING_S = 0.33
_MIN_SPACING_PERIODS = 0.7
_MIN_PROMINENCE = 0.05  # of the wave's range
_NORM_SAMPLES = 4
_HANN = signal.windows.hann(round(0.4 * SAMPLE_HZ))
_HANN_BOTH_WAYS = np.convolve(_HANN, _HANN) / _HANN.sum() ** 2


def unit_range(waves: Floats) -> Floats:
    """From 0 to 1 along the last axis."""
    raised = waves - waves.min(axis=-1, keepdims=True)
    return np.asarray(raised / np.maximum(raised.max(axis=-1, keepdims=True), 1e-30))


def lp_norms(wave: Floats, powers: Floats) -> Floats:
    """A row for each power. Below zero a trough would count as a peak, so the wave is raised."""
    sums = ndimage.correlate1d(unit_range(wave) ** powers[:, None], np.ones(_NORM_SAMPLES))
    return np.asarray(sums ** (1 / powers[:, None]))


def fractional_derivatives(wave: Floats, orders: Floats) -> Floats:
    """Grünwald-Letnikov, for each sample as a step; a row for each order."""
    ages = np.arange(len(wave))
    weights = (-1.0) ** ages * special.binom(orders[:, None], ages)
    return np.asarray(signal.fftconvolve(wave[None], weights, axes=1)[:, : len(wave)])


def smoothed(waves: Floats) -> Floats:
    return np.asarray(ndimage.convolve1d(waves, _HANN_BOTH_WAYS))


def peak_times(wave: Floats) -> Floats:
    """By the paper's rule, in seconds from the wave's start."""
    return _peaks(wave, MIN_SPACING_S) / SAMPLE_HZ


def beat_times(wave: Floats, pulse_hz: float) -> Floats:
    """One peak for each beat, timed between the frames.

    A derivative lifts the harmonics and the noise in their bands, which then peak in mid-beat.
    Under 91 bpm, the paper's fixed spacing has room for that peak.
    """
    peaks = _peaks(wave, max(MIN_SPACING_S, _MIN_SPACING_PERIODS / pulse_hz))
    before, top, after = wave[peaks - 1], wave[peaks], wave[peaks + 1]
    shifts = (after - before) / np.maximum(2 * (2 * top - before - after), 1e-30)  # of a parabola
    return np.asarray((peaks + shifts) / SAMPLE_HZ)


def _peaks(wave: Floats, spacing_s: float) -> Integers:
    prominence = _MIN_PROMINENCE * np.ptp(wave)
    peaks, _ = signal.find_peaks(wave, distance=round(spacing_s * SAMPLE_HZ), prominence=prominence)
    return np.asarray(peaks)


class Enhancement(NamedTuple):
    apply: Callable[[Floats, Floats], Floats]
    orders: Floats
    blind_order: float  # from the paper's best, and so not chosen with this recording's reference


ENHANCEMENTS = {
    "lp": Enhancement(lp_norms, np.arange(1.0, 10.0), 6.0),
    "derivative": Enhancement(fractional_derivatives, np.arange(10, 31) / 10, 1.2),
}
