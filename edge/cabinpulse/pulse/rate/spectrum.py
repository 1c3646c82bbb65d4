"""Spectra of the last seconds of a wave, on a grid of pulse rates."""

from functools import lru_cache

import numpy as np

from cabinpulse.core.arrays import Floats, Mask, Spectra
from cabinpulse.pulse.wave.bandpass import PULSE_BAND, response
from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ

MIN_BPM, MAX_BPM = 40, 180
WINDOW_S = 10
WINDOW = WINDOW_S * SAMPLE_HZ

BINS_BPM = np.arange(0.0, 2 * MAX_BPM + 41)  # a bin's index is its rate
# Wider than the published range, so that a rhythm outside it is seen as such.
CANDIDATES = (BINS_BPM >= 36) & (BINS_BPM <= MAX_BPM + 10)
_PEAK_HALF_WIDTH_BPM = 7.0  # the main lobe of a full window
BAND_GAIN = np.array([abs(response(PULSE_BAND, bpm / 60)) ** 2 for bpm in BINS_BPM]) + 1e-3

_NOISE_BAND = (BINS_BPM >= 36) & (BINS_BPM <= 240)
_MAX_HARMONIC_SHARE = 0.5
_HARMONIC_ALLOWANCE = 2.5
_CLEAR_PROMINENCE, _MIN_FUNDAMENTAL_SHARE, _OWNED_SHARE = 8.0, 0.2, 0.1
_LOUDNESS_KERNEL = np.hanning(51)
_FLOOR_BINS = np.s_[21::3]
_FLOOR_REACH = 10  # of those bins, to each side
_FLOOR_SMOOTHING = np.hanning(11)[1:-1] / 5
# Indices that stand in for padding and sliding, which would cost more than the arithmetic.
_FLOOR_WINDOWS = np.lib.stride_tricks.sliding_window_view(
    np.pad(np.arange(len(BINS_BPM))[_FLOOR_BINS], _FLOOR_REACH, "reflect"), 2 * _FLOOR_REACH + 1
).copy()
_FLOOR_PADDING = np.pad(np.arange(len(_FLOOR_WINDOWS)), len(_FLOOR_SMOOTHING) // 2, "edge")
_DOUBLE_BINS = np.minimum(2 * np.arange(len(BINS_BPM)), len(BINS_BPM) - 1)
_HALF_BINS = np.arange(len(BINS_BPM)) // 2


@lru_cache(maxsize=8)
def _taper(length: int) -> Floats:
    """Flat in the middle, so that most of the window counts in full."""
    from_edge = 0.5 - np.abs(np.linspace(-0.5, 0.5, length))
    taper = np.sin(np.pi / 2 * np.minimum(from_edge / 0.25, 1)) ** 2
    return np.asarray(taper * (2 / taper.sum()))


@lru_cache(maxsize=2)
def _loudness_reach(length: int) -> Floats:
    return np.convolve(np.ones(length), _LOUDNESS_KERNEL, "same")


def middle(values: Floats) -> Floats:
    """The upper median along the last axis, which is kept; far quicker than numpy's median."""
    index = values.shape[-1] // 2
    return np.partition(values, index, axis=-1)[..., index : index + 1]


def levelled(waves: Floats) -> Floats:
    """Weigh loud stretches by the inverse of their power, so that a jolt cannot fill a spectrum."""
    reach = _loudness_reach(waves.shape[1])
    power = np.array([np.convolve(w**2, _LOUDNESS_KERNEL, "same") for w in waves]) / reach + 1e-24
    return np.asarray(waves * np.minimum(middle(power) / power, 1))


def transform(waves: Floats) -> Spectra:
    """Of the last WINDOW_S, scaled so that a sine's peak is its amplitude."""
    waves = waves[..., -WINDOW:]
    spectra = np.fft.rfft(waves * _taper(waves.shape[-1]), 60 * SAMPLE_HZ)
    return np.asarray(spectra[..., : len(BINS_BPM)])


def log_floor(power: Floats) -> Floats:
    """The noise under each bin before the band-pass, from a running quantile that skips peaks."""
    rank = round(0.8 * _FLOOR_REACH)
    quantile = np.sort((power / BAND_GAIN + 1e-26)[_FLOOR_WINDOWS])[:, rank]
    # The power of noise is exponential, and its 40% quantile is half of its mean.
    smooth = np.convolve(np.log(2 * quantile)[_FLOOR_PADDING], _FLOOR_SMOOTHING, "valid")
    return np.asarray(np.interp(BINS_BPM, BINS_BPM[_FLOOR_BINS], smooth))


def near(bpm: float, half_width_bpm: float = _PEAK_HALF_WIDTH_BPM) -> Mask:
    return np.asarray(np.abs(BINS_BPM - bpm) <= half_width_bpm)


def harmonics(bpm: float) -> Mask:
    return near(2 * bpm, 1.5 * _PEAK_HALF_WIDTH_BPM) | near(3 * bpm)


def split_power(power: Floats, bpm: float) -> tuple[Floats, Floats]:
    """The power at a rate, and the power in the pulse band that is neither it nor a harmonic."""
    fundamental = near(bpm)
    signal, rest = power @ fundamental, power @ (_NOISE_BAND & ~fundamental)
    # A "harmonic" that rivals its fundamental may be the true pulse, so the excess counts against.
    explained = np.minimum(power @ (_NOISE_BAND & harmonics(bpm)), _MAX_HARMONIC_SHARE * signal)
    return signal, np.maximum(rest - explained, 1e-24)


def rate_scores(prominence: Floats, power: Floats) -> Floats:
    """How well each bin explains the spectrum as a pulse rate.

    A harmonic adds to its fundamental, but only in proportion to it: otherwise half the true rate
    would score on the true peak alone. Noise is mostly slow, so a fundamental that is the stronger
    of the two may stand out less, and is allowed more. One that stands out by itself owns the line.
    """
    unfiltered = power / BAND_GAIN
    share = unfiltered / (unfiltered[_DOUBLE_BINS] + 1e-30)
    owns = (prominence > _CLEAR_PROMINENCE) & (share > _MIN_FUNDAMENTAL_SHARE) & CANDIDATES
    allowance = np.where(owns, 1e6, np.where(share > 1, _HARMONIC_ALLOWANCE, 1))
    scores = prominence + np.minimum(prominence[_DOUBLE_BINS], allowance * prominence)
    return np.asarray(scores * np.where(owns[_HALF_BINS], _OWNED_SHARE, 1) * CANDIDATES)
