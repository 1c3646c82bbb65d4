"""Spectra of the last seconds of a wave, on a grid of pulse rates."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cabinpulse.arrays import Floats
from cabinpulse.pulse.fixed import SAMPLE_HZ

MIN_BPM, MAX_BPM = 40, 180
WINDOW_S = 10

BIN_BPM = 1.0
_FFT_SAMPLES = round(60 * SAMPLE_HZ / BIN_BPM)
BINS_BPM = np.arange(0, 2 * MAX_BPM + 21, BIN_BPM)
_NOISE_BAND = (BINS_BPM >= 36) & (BINS_BPM <= 240)
_PEAK_HALF_WIDTH_BPM = 7.0  # the main lobe of a full window
_MAX_HARMONIC_SHARE = 0.5


@lru_cache(maxsize=8)
def _taper(length: int) -> Floats:
    """Flat in the middle, so that all of the window counts towards the mean rate."""
    from_edge = 0.5 - np.abs(np.linspace(-0.5, 0.5, length))
    return np.asarray(np.sin(np.pi / 2 * np.minimum(from_edge / 0.2, 1)) ** 2)


def levelled(waves: Floats) -> Floats:
    """Turn down stretches that are louder than usual, so that one jolt cannot fill the spectrum."""
    kernel = np.hanning(1.5 * SAMPLE_HZ)
    loudness = np.sqrt([np.convolve(wave**2, kernel, "same") for wave in waves]) + 1e-12
    usual = np.median(loudness, axis=1, keepdims=True)
    return np.asarray(waves * np.minimum(usual / loudness, 1))


def transform(waves: Floats) -> NDArray[np.complex128]:
    """Scaled so that a sine's peak is its amplitude."""
    taper = _taper(waves.shape[-1])
    spectra = np.fft.rfft(waves * taper, _FFT_SAMPLES)[..., : len(BINS_BPM)]
    return np.asarray(spectra * (2 / taper.sum()))


def split_power(power: Floats, bpm: float) -> tuple[Floats, Floats]:
    """The power at a rate, and the power in the pulse band that is neither it nor a harmonic."""
    fundamental = np.abs(BINS_BPM - bpm) <= _PEAK_HALF_WIDTH_BPM
    harmonics = np.abs(BINS_BPM - 2 * bpm) <= 1.5 * _PEAK_HALF_WIDTH_BPM
    harmonics |= np.abs(BINS_BPM - 3 * bpm) <= _PEAK_HALF_WIDTH_BPM
    signal, rest = power @ fundamental, power @ (_NOISE_BAND & ~fundamental)
    # A "harmonic" that rivals its fundamental may be the true pulse, so the excess counts against.
    explained = np.minimum(power @ (_NOISE_BAND & harmonics), _MAX_HARMONIC_SHARE * signal)
    return signal, np.maximum(rest - explained, 1e-24)


def rate_scores(power: Floats) -> Floats:
    """How well each bin explains the spectrum as a pulse rate; the scores sum to 1.

    A harmonic adds to its fundamental, but never more than the fundamental has itself: otherwise
    half of the true rate would score on the true peak alone.
    """
    harmonic = np.zeros_like(power)
    harmonic[: (len(power) + 1) // 2] = power[::2]
    scores = (power + np.minimum(harmonic, power)) * (BINS_BPM >= 36) * (BINS_BPM <= MAX_BPM + 10)
    return np.asarray(scores / (scores.sum() + 1e-30))
