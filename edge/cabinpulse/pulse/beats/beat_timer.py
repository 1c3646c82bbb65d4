"""Times each beat against a template of the driver's own beats."""

import math
from dataclasses import dataclass

import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.pulse.wave.bandpass import EMPHASIS, PULSE_BAND, response
from cabinpulse.pulse.wave.fixed_point import COEFFICIENT_Q, SAMPLE_HZ

_REACH = round(0.8 * SAMPLE_HZ)  # of the template, to each side: half a period at 40 bpm
_OFFSETS = np.arange(-_REACH, _REACH + 1)
_SEARCH = 4  # samples to each side of the crest
_CREST_DELAY = 2.7  # of the peak detector's smoothing
CONTEXT = _REACH + 2 * _SEARCH + 1
_EMPHASIS_TAPS = np.array(EMPHASIS[0][:2]) / (1 << COEFFICIENT_Q)
_TEMPLATE_BEATS = 12
_LEARNING_BEATS = 3
_HARMONICS = np.arange(1, 4)
_SYSTOLE_PERIODS = np.linspace(-0.3, 0.3, 121)
_SYSTOLE_TURNS = np.exp(2j * np.pi * np.outer(_SYSTOLE_PERIODS, _HARMONICS))


@dataclass(frozen=True, slots=True)
class TimedBeat:
    t: float
    likeness: float  # correlation with the template
    noise_ms: float  # the spread of t that follows from the misfit
    size: float  # as a share of the skin's level
    rise_ms: float  # noise that changes the size by a share moves the beat by that share of this
    bent: bool = False  # by a step in the light


class BeatTimer:
    def __init__(self, first_sample_t: float) -> None:
        self._first_sample_t = first_sample_t
        self._template: Floats = np.zeros(len(_OFFSETS))
        self._learnt = 0
        self._to_systole = 0.0

    def time(self, samples: Floats, first: int, crest: float, period: float) -> TimedBeat | None:
        """`samples` start at number `first`, and reach CONTEXT to each side of the crest.

        The crest and the expected period between beats are in samples.
        """
        wave = np.convolve(samples, _EMPHASIS_TAPS)[: len(samples)]
        crest -= first + _CREST_DELAY
        window = np.cos(np.pi / 2 * np.minimum(np.abs(_OFFSETS) / (0.6 * period), 1)) ** 2
        known = self._learnt >= _LEARNING_BEATS
        # The match looks at the middle most, so that the neighbours do not pull the beat to them.
        position = _best_match(wave, self._template, window**1.5, round(crest)) if known else crest
        shape = np.interp(position + _OFFSETS, np.arange(len(wave)), wave)
        size = math.sqrt(window @ shape**2) + 1e-12
        shape /= size
        likeness, noise_ms, rise_ms = _fit(shape, self._template, window)

        self._learnt += 1
        share = 1 / min(self._learnt, _TEMPLATE_BEATS)
        # Matching has no origin of its own; a light pull towards the crests keeps it from drifting.
        centred = np.interp(_OFFSETS + 0.3 * (crest - position), _OFFSETS, shape)
        self._template += share * (centred - self._template)
        pace = share if self._learnt > _LEARNING_BEATS else 1.0
        self._to_systole += pace * (_systole_offset(self._template, period) - self._to_systole)
        if not known:
            return None
        t = self._first_sample_t + (first + position + self._to_systole) / SAMPLE_HZ
        return TimedBeat(t, likeness, noise_ms, size / math.sqrt(window.sum()), rise_ms)


def _best_match(wave: Floats, template: Floats, window: Floats, near: int) -> float:
    stretch = wave[near - _REACH - _SEARCH : near + _REACH + _SEARCH + 1]
    energy = np.correlate(stretch**2, window)
    match = np.correlate(stretch, template * window) / (np.sqrt(energy) + 1e-12)
    best = int(match[1:-1].argmax()) + 1
    before, top, after = match[best - 1 : best + 2]
    offset = (after - before) / (2 * max(2 * top - before - after, 1e-9))
    return near - _SEARCH + best + float(min(max(offset, -1), 1))


def _fit(shape: Floats, template: Floats, window: Floats) -> tuple[float, float, float]:
    """Likeness, timing noise and rise time.

    Only noise that resembles the template's slope moves the match, so the misfit is tried against
    that slope at every lag.
    """
    unit = template / (math.sqrt(window @ template**2) + 1e-9)
    likeness = float(window @ (shape * unit))
    slope = np.gradient(unit) * SAMPLE_HZ / 1000
    rise_ms = 1 / (math.sqrt(window @ slope**2) + 1e-9)
    misfit = (shape / max(likeness, 0.1) - unit) * np.sqrt(window)
    pulls = np.correlate(misfit, slope * window, "full")
    return likeness, math.sqrt(pulls @ pulls / window.sum()) * rise_ms**2, rise_ms


def _systole_offset(template: Floats, period: float) -> float:
    """Where the wave peaked before the filters shifted each of its harmonics, in samples."""
    inside = np.abs(_OFFSETS) <= period / 2
    turns = 2j * np.pi * _HARMONICS / period
    filtered = np.exp(-np.outer(turns, _OFFSETS[inside])) @ template[inside]
    gains = np.array([response(PULSE_BAND + EMPHASIS, n * SAMPLE_HZ / period) for n in _HARMONICS])
    unfiltered = (_SYSTOLE_TURNS @ (filtered / gains)).real
    return float(_SYSTOLE_PERIODS[unfiltered.argmax()] * period)
