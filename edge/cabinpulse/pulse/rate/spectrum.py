"""Spectra of the last seconds of a wave, on a grid of pulse rates."""

from functools import lru_cache

import numpy as np

from cabinpulse.core.arrays import Floats, Spectra
from cabinpulse.pulse.wave.bandpass import PULSE_BAND, response
from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ

MIN_BPM, MAX_BPM = 40, 180
SAME_RATE_BPM = 5.0
WINDOW_S = 10
WINDOW = WINDOW_S * SAMPLE_HZ

BIN_BPM = 2
BINS_BPM = np.arange(0.0, 480, BIN_BPM)
# Wider than the published range, so that a rhythm outside it is seen as such.
CANDIDATES = slice(34 // BIN_BPM, 194 // BIN_BPM)
RATES_BPM = BINS_BPM[CANDIDATES]
BAND_GAIN = np.array([abs(response(PULSE_BAND, bpm / 60)) ** 2 for bpm in BINS_BPM]) + 1e-3

_LOUDNESS_KERNEL = np.hanning(41)
# The floor is a running quantile, read at knots and joined by lines. These indices and weights
# stand in for padding, sliding and smoothing, which would cost more than the arithmetic.
_KNOTS = np.arange(10, len(BINS_BPM), 6)
_FLOOR_BINS = np.minimum(10 + np.abs(_KNOTS[:, None] + np.arange(-16, 17, 2) - 10), _KNOTS[-1])
_FLOOR_RANK = 6  # of 17: the power of noise is exponential, and this quantile is half of its mean
_FROM_KNOTS = np.array(
    [
        np.interp(BINS_BPM, BINS_BPM[_KNOTS], np.convolve(np.pad(knot, 1, "edge"), (1, 2, 1))[2:-2])
        for knot in np.eye(len(_KNOTS)) / 4
    ]
)


def bin_of(bpm: float) -> int:
    return round(bpm / BIN_BPM)


@lru_cache(maxsize=8)
def _taper(length: int) -> Floats:
    """Flat in the middle, so that most of the window counts in full."""
    from_edge = 0.5 - np.abs(np.linspace(-0.5, 0.5, length))
    taper = np.sin(np.pi / 2 * np.minimum(from_edge / 0.18, 1)) ** 2
    return np.asarray(taper * (2 / taper.sum()))


@lru_cache(maxsize=4)
def _loudness_reach(length: int) -> Floats:
    return np.convolve(np.ones(length), _LOUDNESS_KERNEL, "same")


def middle(values: Floats) -> Floats:
    """The upper median along the last axis, which is kept; far quicker than numpy's median."""
    index = values.shape[-1] // 2
    return np.partition(values, index, axis=-1)[..., index : index + 1]


def sample_weights(waves: Floats) -> Floats:
    """The inverse of each sample's noise power, up to 1, so that a jolt cannot fill a spectrum."""
    reach = _loudness_reach(waves.shape[1])
    power = np.array([np.convolve(w**2, _LOUDNESS_KERNEL, "same") for w in waves]) / reach + 1e-24
    return np.asarray(np.minimum(middle(power) / power, 1))


def transform(waves: Floats, samples: int = WINDOW) -> Spectra:
    """Of the last samples, scaled so that a sine's peak is its amplitude."""
    waves = waves[..., -samples:]
    spectra = np.fft.rfft(waves * _taper(waves.shape[-1]), 60 * SAMPLE_HZ // BIN_BPM)
    return np.asarray(spectra[..., : len(BINS_BPM)])


def power_of(spectra: Spectra) -> Floats:
    return np.asarray(spectra.real**2 + spectra.imag**2)


def log_floor(power: Floats) -> Floats:
    """The noise under each bin before the band-pass, from a running quantile that skips peaks."""
    around = (power / BAND_GAIN + 1e-26)[..., _FLOOR_BINS]
    return np.asarray(np.log(2 * np.sort(around)[..., _FLOOR_RANK]) @ _FROM_KNOTS)
