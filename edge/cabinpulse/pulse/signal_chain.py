"""One unbroken stretch of skin signal, from colour to rate and timed beats."""

from collections import deque
from dataclasses import replace

import numpy as np

from cabinpulse.config import PulseConfig
from cabinpulse.core.arrays import Floats, Integers
from cabinpulse.core.observation import Observation
from cabinpulse.pulse.beats.beat_timer import CONTEXT, BeatTimer, TimedBeat
from cabinpulse.pulse.rate.rate_estimator import Extraction, RateEstimate, RateEstimator
from cabinpulse.pulse.variability.irregular_rhythm import IrregularBeats, IrregularRhythmDetector
from cabinpulse.pulse.wave.channels import Channels
from cabinpulse.pulse.wave.fixed_point import GAIN_Q, POSITION_Q, SAMPLE_HZ, WAVE_Q, shifted
from cabinpulse.pulse.wave.peak_detector import Crest, PeakDetector

_HISTORY = 14 * SAMPLE_HZ
_FIRST_LOOK = round(3.5 * SAMPLE_HZ)
_MIN_SPACING_PERIODS = 0.6
_STEP_REACH = 0.3 * SAMPLE_HZ
_MAX_WEIGHT = 64.0  # keeps the weighted sum within 64 bits
# A beat missed or added moves a counted rate by 6 bpm.
_COUNTED_QUALITY, _DOUBTFUL_QUALITY = 0.97, 0.5
_DISPUTE = 0.25  # a spectrum this far from the count may have seen that some crests are no beats


class SignalChain:
    def __init__(self, first: Observation, config: PulseConfig) -> None:
        self.start_t = self.last_t = first.t
        self._channels = Channels(first)
        layout = self._channels.layout
        # Each sample is stored twice, so that the latest ones always lie in one stretch.
        self._ring = np.zeros((2, _HISTORY, layout.channels), np.int64)
        self._count = 0
        self._detector, self._rhythm = PeakDetector(), IrregularRhythmDetector()
        self._crests: deque[Crest] = deque()
        self._last_crest = Crest(-_HISTORY << POSITION_Q, 0)
        self._timer = BeatTimer(first.t + 0.5 / SAMPLE_HZ)
        self._estimator = RateEstimator(config.method, layout, config.min_quality)
        # What the once-a-second analysis hands back to the per-frame path.
        self._weights = np.zeros(layout.channels, np.int64)
        self._weights[layout.skin][1::3] = (1 << GAIN_Q) // layout.regions
        self._period = 0.8 * SAMPLE_HZ
        self._irregular: IrregularBeats | None = None
        self._extraction: Extraction | None = None  # of the samples so far

    def update(self, observation: Observation) -> list[TimedBeat]:
        self.last_t = observation.t
        beats = []
        for sample in self._channels.update(observation):
            self._ring[:, self._count % _HISTORY] = sample
            self._count, self._extraction = self._count + 1, None
            mixed = shifted(int(self._weights @ sample), GAIN_Q)
            crest = self._detector.update(mixed)
            self._rhythm.update(mixed, crest)
            if crest and crest.position >> POSITION_Q > CONTEXT:
                self._crests.append(crest)
            due = self._crests and self._count > (self._crests[0].position >> POSITION_Q) + CONTEXT
            if due and (beat := self._time(self._crests.popleft())):
                beats.append(beat)
        return beats

    def prepare(self) -> None:
        """Does half of `analyse` now. A further sample undoes it, so the result is the same."""
        if self._extraction is None and self._count >= _FIRST_LOOK:
            self._extraction = self._estimator.extract(self._latest(_HISTORY).T / (1 << WAVE_Q))

    def analyse(self) -> RateEstimate | None:
        """Call once a second. None until there is enough signal to look at."""
        self.prepare()
        extraction, self._extraction = self._extraction, None
        if extraction is None:
            return None
        window, estimate = extraction.window, self._estimator.update(extraction)
        beats = self._rhythm.irregular_beats()
        self._irregular = None
        if beats and self._estimator.may_be_blood(window, estimate):
            self._irregular = beats
            disputed = estimate.quality > 0.5 and abs(estimate.bpm / beats.bpm - 1) > _DISPUTE
            quality = _COUNTED_QUALITY if beats.countable and not disputed else _DOUBTFUL_QUALITY
            estimate = replace(estimate, bpm=beats.bpm, quality=quality, irregular=True)
        if self._channels.steps.flicker.keep_time_with(estimate.bpm):
            estimate = replace(estimate, quality=0.0, impostor="light", irregular=False)
        weights = np.clip(estimate.weights, -_MAX_WEIGHT, _MAX_WEIGHT)
        self._weights = np.rint(weights * (1 << GAIN_Q)).astype(np.int64)
        self._period = 60 * SAMPLE_HZ / estimate.bpm
        return estimate

    def recent_wave(self, samples: int) -> Floats:
        """Mixed again, since a change of weights leaves a step in the wave as it was streamed."""
        return self._latest(samples) @ self._weights / (1 << WAVE_Q + GAIN_Q)

    def _latest(self, samples: int) -> Integers:
        end = _HISTORY + self._count % _HISTORY
        return self._ring.reshape(2 * _HISTORY, -1)[end - min(samples, self._count, _HISTORY) : end]

    def _time(self, crest: Crest) -> TimedBeat | None:
        if not self._is_beat(crest):
            return None
        self._last_crest = crest
        wave = self.recent_wave(2 * CONTEXT + 2)
        position = crest.position / (1 << POSITION_Q)
        beat = self._timer.time(wave, self._count - len(wave), position, self._period)
        bent = self._channels.steps.stepped_near(position, _STEP_REACH)
        return beat and replace(beat, bent=bent)

    def _is_beat(self, crest: Crest) -> bool:
        if self._irregular:
            return crest.height > self._irregular.least_height
        spacing = _MIN_SPACING_PERIODS * self._period * (1 << POSITION_Q)
        return not any(
            abs(other.position - crest.position) < spacing and other.height >= crest.height
            for other in (self._last_crest, *self._crests)
        )
