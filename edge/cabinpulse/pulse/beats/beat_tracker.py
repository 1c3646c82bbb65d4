"""Chooses the beats among the detector's peaks, by their shape and by when one is due."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.core.maths import peak_offset
from cabinpulse.pulse.beats.template import FINE, REACH, BeatTemplate
from cabinpulse.pulse.beats.whitening import Whitening
from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ
from cabinpulse.pulse.wave.peak_detector import LATENCY, Peak

CONTEXT = round(5.0 * SAMPLE_HZ)  # the samples that one beat needs: from the one before it to now
_WAIT = round(1.7 * SAMPLE_HZ)  # after a beat is due, so that the next one can confirm it
_SHORTEST_PERIODS, _LONGEST_PERIODS = 0.4, 1.75
_ODD_CHANCE = 0.02  # of an interval such as those round an early beat
_EVEN_SPREAD, _UNEVEN_SPREAD = 0.06, 0.25  # of the intervals' logarithms
# A beat's likelihood is exp(gain * likeness) over (1 - likeness²) to this power.
_LIKENESS_GAIN, _LIKENESS_POWER = 1.5, 1.75
_CLOSE = round(0.08 * SAMPLE_HZ * FINE)
_REFINED = round(0.2 * SAMPLE_HZ * FINE)  # how far the template may move a peak
_NEW_RATE = 0.25  # as a logarithm: the template is of another rhythm


class TimedBeat(NamedTuple):
    t: float  # of the systole, given its neighbours too
    certainty: float  # the chance that a beat lies within 80 ms of t
    shift_ms: float  # from t to where its own shape alone would put it
    likeness: float  # correlation with the template
    noise_ms: float  # the spread of its time that follows from the misfit
    size: float  # as a share of the skin's level
    rise_ms: float  # noise that changes the size by a share moves the beat by that share of this


class BeatTracker:
    """A hidden Markov chain whose states are the times of beats. Times are in samples."""

    def __init__(self, first_sample_t: float, now: int, bpm: float, floor: Floats) -> None:
        self._first_sample_t, self._spread = first_sample_t, _EVEN_SPREAD
        self._period = self._usual_period = period = 60 * SAMPLE_HZ / bpm
        self._whitening = Whitening()
        self._whitening.update(floor, bpm)
        self._template = BeatTemplate(period, self._whitening)
        # Where the last beat may have been: the first of some fine places, and their chances.
        self._first_place = FINE * max(now - _WAIT - round(period), 0)
        self._chances: Floats = np.ones(round(FINE * period))
        self._last = self._first_place / FINE + period / 2

    def expect(self, bpm: float, floor: Floats, irregular: bool) -> None:
        """Call once a second, with the wave's noise by bin."""
        self._whitening.update(floor, bpm)
        self._period = period = 60 * SAMPLE_HZ / bpm
        self._spread = _UNEVEN_SPREAD if irregular else _EVEN_SPREAD
        if abs(math.log(period / self._usual_period)) > _NEW_RATE:
            self._template, self._usual_period = BeatTemplate(period, self._whitening), period
        self._usual_period += 0.2 * (period - self._usual_period)
        self._template.resize(period)

    def is_due(self, now: int) -> bool:
        return now >= self._last + self._period + _WAIT

    def next_beat(self, samples: Floats, now: int, peaks: Iterable[Peak]) -> TimedBeat:
        """`samples` are the latest CONTEXT of the wave."""
        wave = np.concatenate([self._whitening.apply(samples), np.zeros(REACH)])
        origin = FINE * (now - len(samples))
        likeness = self._template.likeness(wave)
        misfit = 1 - likeness.clip(0, 0.995) ** 2
        support = np.exp(_LIKENESS_GAIN * likeness) / misfit**_LIKENESS_POWER
        proposed = np.zeros(len(likeness), bool)
        for peak in peaks:
            if (middle := round(FINE * peak.upstroke) - origin) >= 0:
                proposed[max(middle - _REFINED, 0) : middle + _REFINED + 1] = True
        proposed[-FINE * (REACH + LATENCY) :] = True
        support[~proposed] = 1  # the chain steps over a beat that the detector missed
        support[-FINE * (REACH + 4) :] = support.mean()  # a beat may lie in the future
        intervals = self._interval_chances()
        before = np.zeros(len(likeness))
        ahead = np.convolve(self._chances, intervals)
        start = self._first_place - origin
        ahead = ahead[max(-start, 0) : len(before) - start]
        before[max(start, 0) :][: len(ahead)] = ahead
        forward = before * support + 1e-200
        chances = forward * _backward_pass(support, intervals)
        chances /= chances.sum()

        top = int(np.convolve(chances, np.hanning(2 * _CLOSE + 1), "same").argmax())
        near = slice(max(top - 2 * _CLOSE, 1), top + 2 * _CLOSE + 1)
        places = np.arange(len(chances))
        place = float(chances[near] @ places[near] / chances[near].sum())
        certainty = float(chances[proposed & (np.abs(places - place) <= _CLOSE)].sum())
        own = _summit(likeness, round(place), round(0.22 * FINE * self._period))
        fit = self._template.fit(wave, place / FINE)
        self._template.learn(fit.shape, certainty**2)

        position = (origin + place) / FINE
        self._last = max(position, self._last + _SHORTEST_PERIODS * self._period)
        # The chances are cut to this beat, so that the next one cannot be the same again.
        reach = round(0.5 * FINE * self._period)
        kept = slice(max(top - reach, 0), top + reach)
        weights = forward[kept] * np.sqrt(chances[kept] / forward[kept])
        self._first_place, self._chances = origin + kept.start, weights / weights.sum()
        t = self._first_sample_t + (position + self._template.to_systole) / SAMPLE_HZ
        shift_ms = 1000 * (own - place) / (FINE * SAMPLE_HZ)
        return TimedBeat(t, certainty, shift_ms, *fit[:4])

    def _interval_chances(self) -> Floats:
        """Student's t, whose tails leave room for deep breathing."""
        places = FINE * self._period
        periods = np.arange(round(_LONGEST_PERIODS * places)) / places + 1e-9
        usual = (1 + (np.log(periods) / self._spread) ** 2 / 6) ** -3.5
        chances = usual / usual.sum() + _ODD_CHANCE / len(periods)
        return np.asarray(chances * (periods > _SHORTEST_PERIODS))


def _backward_pass(support: Floats, intervals: Floats) -> Floats:
    """For a beat at each place, how well the wave shows the one after it."""
    future = np.full(len(intervals) - 1, support[-1])
    return np.correlate(np.concatenate([support, future]), intervals)


def _summit(values: Floats, place: int, reach: int) -> float:
    """The highest point within reach, between places."""
    start = max(place - reach, 1)
    best = start + int(values[start : min(place + reach + 1, len(values) - 1)].argmax())
    return best + peak_offset(values[best - 1 : best + 2])
