"""Counts the beats in the rate's window: by the wave's phase, and by its peaks.

The strongest line in the spectrum of a heart that swings deeply lies up to 12 bpm from its mean
rate. A count does not, but noise makes it slip, so the rate network weighs the two.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cabinpulse.core.arrays import Floats, Spectra
from cabinpulse.pulse.rate.spectrum import BAND_GAIN, BIN_BPM, BINS_BPM, RATES_BPM, WINDOW, middle
from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ
from cabinpulse.pulse.wave.peak_detector import Peak

_SAMPLES, _BINS = WINDOW + 3 * SAMPLE_HZ, slice(10, 190)
_BPM = BINS_BPM[_BINS]
_STEP_S = 0.2
_AGES_S = np.arange(9.6, 0.3, -_STEP_S)  # the first and last beats lie inside the window
_TURNS = np.exp(2j * np.pi * np.outer(_BPM / 60, _SAMPLES / SAMPLE_HZ - _AGES_S))
_TURNS = (_TURNS / np.sqrt(BAND_GAIN[_BINS, None] + 0.1)).astype(np.complex64)
_OCTAVE, _BANDS = 6, 16  # the bands that cover RATES_BPM; another octave holds their harmonics
_CENTRES_BPM = RATES_BPM[0] * 2 ** (np.arange(_BANDS + _OCTAVE) / _OCTAVE)
_TO_RATES = np.array([np.interp(RATES_BPM, _CENTRES_BPM[:_BANDS], x) for x in np.eye(_BANDS)])
_NARROW, _WIDE = 0.15, 0.3  # a band's spread, in the logarithm of the rate
_CLEAR_POWER = 0.4  # of the usual one
_BEAT_SHARE = 0.3  # of the usual peak; a reflected wave's is mostly lower


def _bands(centres_bpm: Floats, spread: float) -> Floats:
    return np.exp(-0.5 * (np.log(_BPM / centres_bpm[:, None]) / spread) ** 2, dtype=np.float32)


_BANK_BPM = np.r_[_CENTRES_BPM[:_BANDS], _CENTRES_BPM]
_BANK = np.vstack([_bands(_CENTRES_BPM[:_BANDS], _WIDE), _bands(_CENTRES_BPM, _NARROW)])


class PeakCount(NamedTuple):
    bpm: float
    doubt: float  # near 0 if each peak is clearly a beat or clearly none


def counted_bpm(wave: Floats, bpm: float) -> float:
    """The mean rate of the rhythm that lies near `bpm`."""
    centre_bpm = np.array([bpm])
    return float(_advance_bpm(_phasors(wave, _bands(centre_bpm, _NARROW)), centre_bpm)[0])


def phase_features(wave: Floats) -> Floats:
    """By feature and rate.

    They say where a wide and a narrow band's counts lie, how near each came to slipping, whether
    the rhythm is still there, and whether its double or its half keeps in step with it.
    """
    phasors = _phasors(wave, _BANK)
    sizes = np.abs(phasors) + 1e-12
    usual, narrow = middle(sizes)[:, 0], phasors[_BANDS:]
    both = slice(2 * _BANDS)
    counts = _advance_bpm(phasors[both], _BANK_BPM[both], _BANDS).reshape(2, -1) @ _TO_RATES
    steady = (sizes[both].min(axis=1) / usual[both]).reshape(2, -1)
    lasting = np.log(sizes[:, -5:].mean(axis=1) / usual)[_BANDS : 2 * _BANDS]
    pairs = narrow[:_BANDS] ** 2 / sizes[_BANDS : 2 * _BANDS] * narrow[_OCTAVE:].conj()
    locked = np.abs(pairs.sum(axis=1)) / (np.abs(pairs).sum(axis=1) + 1e-24)
    by_band = np.array([*steady, lasting, locked, np.r_[np.zeros(_OCTAVE), locked[:-_OCTAVE]]])
    off = (counts - RATES_BPM) / 5
    return np.vstack([np.tanh(off), 1 / (1 + off[:1] ** 2), by_band @ _TO_RATES])


def _phasors(wave: Floats, bands: Floats) -> Spectra:
    """By band and age."""
    padded = np.zeros(_SAMPLES)
    padded[-len(wave) :] = wave[-_SAMPLES:]
    bins = np.fft.rfft(padded, 60 * SAMPLE_HZ // BIN_BPM)[_BINS].astype(np.complex64)
    return np.asarray((bands * bins) @ _TURNS)


def _advance_bpm(phasors: Spectra, centres_bpm: Floats, wide: int = 0) -> Floats:
    """The first `wide` bands count every moment in full. In the others a faint one counts less."""
    steps = phasors[:, 1:] * phasors[:, :-1].conj()
    steps *= np.exp(-2j * np.pi * _STEP_S / 60 * centres_bpm)[:, None]
    power = np.abs(steps)
    trust = np.minimum(power / (_CLEAR_POWER * middle(power) + 1e-30), 1)
    trust[:wide] = 1
    turns = (trust * np.angle(steps)).mean(axis=1) / (2 * np.pi)
    return np.asarray(centres_bpm + turns * 60 / _STEP_S)


def least_beat_height(heights: Floats, span_s: float) -> float:
    # Even the slowest pulse has more beats than this rank, so the peak at it is one of them.
    return _BEAT_SHARE * float(np.sort(heights)[::-1][min(round(0.4 * span_s), len(heights) - 1)])


def count_peaks(peaks: Iterable[Peak], now: int) -> PeakCount:
    recent = [(peak.upstroke, peak.height) for peak in peaks if peak.upstroke > now - WINDOW]
    if not recent:
        return PeakCount(0, 1)
    places, heights = np.array(recent).T
    heights /= least_beat_height(heights, min(now, WINDOW) / SAMPLE_HZ)
    beats = places[heights > 1]
    bpm = 60 * SAMPLE_HZ * (len(beats) - 1) / max(beats[-1] - beats[0], 1)
    return PeakCount(float(bpm), math.tanh(np.exp(-8 * np.log(heights) ** 2).sum() / 2))
