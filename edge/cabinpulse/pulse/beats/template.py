"""The shape of this driver's beats, and how well the wave matches it at each moment."""

import math
from typing import NamedTuple

import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.core.maths import peak_offset
from cabinpulse.pulse.beats.whitening import Whitening
from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ

FINE = 4  # places to a sample
REACH = round(0.8 * SAMPLE_HZ)  # of the template, to each side: half a period at 40 bpm
_OFFSETS = np.arange(-REACH, REACH + 1)
_SINC_PLACES = np.arange(-4 * FINE, 4 * FINE + 1)
_SINC = np.sinc(_SINC_PLACES / FINE) * np.sinc(_SINC_PLACES / (4 * FINE))
_WINDOW_PERIODS = 0.75
_CENTRING = 0.3
_REMEMBERED_BEATS, _USUAL_BEATS = 40, 6
_HARMONICS = np.arange(1, 4)
# A usual beat, as harmonics round its systole, and the time by which its upstroke comes first.
_USUAL_HARMONICS = np.array([1, 0.3 * np.exp(0.5j), 0.1 * np.exp(0.8j)])
_SYSTOLE_PERIODS = np.linspace(-0.4, 0.4, 161)
_SYSTOLE_TURNS = np.exp(2j * np.pi * np.outer(_SYSTOLE_PERIODS, _HARMONICS))


class Fit(NamedTuple):
    likeness: float  # correlation with the template
    noise_ms: float  # the spread of the beat's time that follows from the misfit
    size: float  # as a share of the skin's level
    rise_ms: float  # noise that changes the size by a share moves the beat by that share of this
    shape: Floats


class BeatTemplate:
    """It starts as a usual beat, and is centred on the upstroke, which times a beat best."""

    def __init__(self, period: float, whitening: Whitening) -> None:
        self._whitening = whitening
        self.resize(period)
        harmonics = _USUAL_HARMONICS * self._gains()
        peak = _SYSTOLE_PERIODS[(_SYSTOLE_TURNS @ harmonics).real.argmax()]
        turns = np.outer(_OFFSETS / period + peak, _HARMONICS)
        self._shape = self._unit((np.exp(2j * np.pi * turns) @ harmonics).real)
        self._beats = float(_USUAL_BEATS)
        self.to_systole = -peak * period  # in samples

    def resize(self, period: float) -> None:
        self._period = period
        away = np.minimum(np.abs(_OFFSETS) / min(_WINDOW_PERIODS * period, REACH + 1), 1)
        self._window = np.cos(np.pi / 2 * away) ** 2

    def likeness(self, wave: Floats) -> Floats:
        """The correlation with a beat at each fine place of the wave."""
        match = np.correlate(wave, self._unit(self._shape) * self._window, "same")
        power = np.correlate(wave**2, self._window, "same")
        coarse = np.zeros(FINE * len(wave))
        coarse[::FINE] = match / np.sqrt(power + 1e-24)
        return np.convolve(coarse, _SINC, "same")

    def fit(self, wave: Floats, position: float) -> Fit:
        """Only noise that resembles the template's slope moves a match.

        So the misfit is tried against that slope at every lag.
        """
        window, unit = self._window, self._unit(self._shape)
        shape = np.interp(position + _OFFSETS, np.arange(len(wave)), wave)
        size = math.sqrt(window @ shape**2) + 1e-12
        shape /= size
        likeness = float(window @ (shape * unit))
        slope = np.convolve(unit, (0.5, 0, -0.5), "same") * SAMPLE_HZ / 1000
        rise_ms = 1 / (math.sqrt(window @ slope**2) + 1e-9)
        misfit = (shape / max(likeness, 0.3) - unit) * np.sqrt(window)
        pulls = np.correlate(misfit, slope * window, "full")
        noise_ms = math.sqrt(pulls @ pulls / window.sum()) * rise_ms**2
        return Fit(likeness, noise_ms, size * max(likeness, 0.1), rise_ms, shape)

    def learn(self, shape: Floats, weight: float) -> None:
        self._beats = min(self._beats + weight, _REMEMBERED_BEATS)
        share = weight / self._beats
        self._shape += share * (shape.clip(-2, 2) - self._shape)
        # Matching has no origin of its own; a light pull to the peak keeps it from drifting.
        pull = _CENTRING * share * peak_offset(self._shape[REACH - 1 : REACH + 2])
        self._shape = np.interp(_OFFSETS + pull, _OFFSETS, self._shape)
        self.to_systole += share * (self._systole() - self.to_systole)

    def _unit(self, shape: Floats) -> Floats:
        return shape / (math.sqrt(self._window @ shape**2) + 1e-9)

    def _systole(self) -> float:
        """Where the wave peaked before the filters shifted each of its harmonics."""
        inside = np.abs(_OFFSETS) <= self._period / 2
        turns = 2j * np.pi * _HARMONICS / self._period
        filtered = np.exp(-np.outer(turns, _OFFSETS[inside])) @ self._shape[inside]
        unfiltered = (_SYSTOLE_TURNS @ (filtered / self._gains())).real
        return float(_SYSTOLE_PERIODS[unfiltered.argmax()] * self._period)

    def _gains(self) -> Floats:
        gains = self._whitening.response(_HARMONICS * 60 * SAMPLE_HZ / self._period)
        return gains / np.abs(gains) * np.maximum(np.abs(gains), 0.5)
