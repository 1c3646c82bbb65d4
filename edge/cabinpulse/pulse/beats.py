"""Times each beat against a template of the driver's own beats."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from cabinpulse.arrays import Floats
from cabinpulse.pulse.bandpass import EMPHASIS, PULSE_BAND, Filter, response
from cabinpulse.pulse.fixed import POSITION_Q, SAMPLE_HZ
from cabinpulse.pulse.peaks import PeakDetector

_REACH = round(0.8 * SAMPLE_HZ)  # of the template, to each side: half a period at 40 bpm
_OFFSETS = np.arange(-_REACH, _REACH + 1)
_SEARCH = 4  # samples to each side of the crest
_MIN_SPACING_PERIODS = 0.6
_TEMPLATE_BEATS = 12
_LEARNING_BEATS = 3
_HARMONICS = np.arange(1, 4)
_NOISE_SHARE = 0.5  # the part of a misfit that moves the match, as found against contact sensors


@dataclass(frozen=True, slots=True)
class TimedBeat:
    t: float
    likeness: float  # correlation with the template
    noise_ms: float  # estimated standard deviation of t


class BeatTimer:
    def __init__(self, first_sample_t: float) -> None:
        self._first_sample_t = first_sample_t
        self._detector = PeakDetector()
        self._emphasis = Filter(EMPHASIS)
        self._wave: deque[int] = deque(maxlen=4 * SAMPLE_HZ)
        self._count = 0
        self._crests: deque[float] = deque()
        self._template: Floats = np.zeros(len(_OFFSETS))
        self._learnt = 0
        self._to_systole = 0.0

    def update(self, sample: int, period: int) -> TimedBeat | None:
        """`period` is the expected interval between beats, in samples."""
        self._wave.append(self._emphasis.update(sample))
        self._count += 1
        crest = self._detector.update(sample, round(_MIN_SPACING_PERIODS * period))
        if crest is not None and crest >> POSITION_Q > _REACH + 2 * _SEARCH:
            self._crests.append(crest / (1 << POSITION_Q))
        if self._crests and self._count > self._crests[0] + _REACH + _SEARCH + 2:
            return self._time(self._crests.popleft(), period)
        return None

    def _time(self, crest: float, period: int) -> TimedBeat | None:
        wave, first = np.array(self._wave, float), self._count - len(self._wave)
        crest -= first
        window = np.cos(np.pi / 2 * np.minimum(np.abs(_OFFSETS) / (0.6 * period), 1)) ** 2
        known = self._learnt >= _LEARNING_BEATS
        position = _best_match(wave, self._template, window, round(crest)) if known else crest
        shape = np.interp(position + _OFFSETS, np.arange(len(wave)), wave)
        shape /= math.sqrt(window @ shape**2) + 1e-9
        likeness, noise_ms = _fit(shape, self._template, window)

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
        return TimedBeat(t, likeness, noise_ms)


def _best_match(wave: Floats, template: Floats, window: Floats, near: int) -> float:
    stretch = wave[near - _REACH - _SEARCH : near + _REACH + _SEARCH + 1]
    energy = np.correlate(stretch**2, window)
    match = np.correlate(stretch, template * window) / (np.sqrt(energy) + 1e-9)
    best = int(match[1:-1].argmax()) + 1
    before, top, after = match[best - 1 : best + 2]
    offset = (after - before) / (2 * max(2 * top - before - after, 1e-9))
    return near - _SEARCH + best + float(np.clip(offset, -1, 1))


def _fit(shape: Floats, template: Floats, window: Floats) -> tuple[float, float]:
    """Likeness, and the timing noise that follows from the misfit and the template's steepness."""
    unit = template / (math.sqrt(window @ template**2) + 1e-9)
    likeness = float(window @ (shape * unit))
    steepness = math.sqrt(window @ np.gradient(unit) ** 2) * SAMPLE_HZ
    misfit = math.sqrt(max(1 - likeness**2, 0)) / max(likeness, 0.1)
    return likeness, 1000 * _NOISE_SHARE * misfit / (steepness + 1e-9)


def _systole_offset(template: Floats, period: int) -> float:
    """Where the wave peaked before the filters shifted each of its harmonics, in samples."""
    inside = np.abs(_OFFSETS) <= period / 2
    turns = 2j * np.pi * _HARMONICS / period
    filtered = np.exp(-np.outer(turns, _OFFSETS[inside])) @ template[inside]
    gains = np.array([response(PULSE_BAND + EMPHASIS, n * SAMPLE_HZ / period) for n in _HARMONICS])
    offsets = np.linspace(-0.3, 0.3, 121) * period
    unfiltered = (np.exp(np.outer(offsets, turns)) @ (filtered / gains)).real
    return float(offsets[unfiltered.argmax()])
