"""One unbroken stretch of skin signal, from colour to rate and timed beats."""

import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.core.observation import Observation
from cabinpulse.pulse.beats.beat_tracker import CONTEXT, BeatTracker, TimedBeat
from cabinpulse.pulse.fitted.calibration import Calibration
from cabinpulse.pulse.rate.beamformer import FIT_LEAD
from cabinpulse.pulse.rate.evidence import FIRST_LOOK
from cabinpulse.pulse.rate.rate_estimator import RateEstimate, RateEstimator
from cabinpulse.pulse.rate.spectrum import WINDOW
from cabinpulse.pulse.variability.irregular_rhythm import IrregularRhythmDetector
from cabinpulse.pulse.wave.channels import Channels
from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ
from cabinpulse.pulse.wave.palette import Palette, palette_of
from cabinpulse.pulse.wave.true_phase import STRETCH, in_true_phase
from cabinpulse.pulse.wave.waves import Waves

# After a clear beat, the next one need not wait so many samples for a neighbour to confirm it.
_CLEAR_LIKENESS, _CLEAR_HEAD_START = 0.9, 15


class SignalChain:
    def __init__(self, first: Observation, method: str, calibration: Calibration) -> None:
        self.start_t = self.last_t = first.t
        self._channels = Channels(first)
        self.waves, self._rhythm = Waves(self._channels.layout), IrregularRhythmDetector()
        self._estimator = RateEstimator(method, self._channels.layout, calibration)
        self._tracker: BeatTracker | None = None
        self._last, self._grey_until, self._head_start = first, 0, 0
        self._next_fit = FIRST_LOOK - FIT_LEAD

    def update(self, observation: Observation) -> list[TimedBeat]:
        self.last_t, self._last = observation.t, observation
        waves, tracker, beats = self.waves, self._tracker, []
        for sample in self._channels.update(observation):
            if peak := waves.update(sample):
                self._rhythm.add(peak, waves)
            if waves.count >= self._next_fit:
                self.fit_weights()
            if tracker and tracker.is_due(waves.count + self._head_start):
                beats.append(tracker.next_beat(waves.recent(CONTEXT), waves.count, waves.peaks))
                self._head_start = _CLEAR_HEAD_START * (beats[-1].likeness > _CLEAR_LIKENESS)
        return beats

    def fit_weights(self) -> None:
        """Half a second before each analysis, so that no frame has to do both."""
        self._estimator.gatherer.fit(self.waves, self._palette())
        self._next_fit = self.waves.count + SAMPLE_HZ

    def analyse(self) -> RateEstimate | None:
        """Call once a second. None until there is enough signal to look at."""
        if (now := self.waves.count) < FIRST_LOOK:
            return None
        self._next_fit = now + SAMPLE_HZ - FIT_LEAD
        uneven = self._rhythm.is_irregular(now / SAMPLE_HZ)
        estimate = self._estimator.update(self.waves, self._palette(), uneven)
        self.waves.use(estimate.weights)
        if self._tracker is None:
            first_sample_t = self.start_t + 0.5 / SAMPLE_HZ
            self._tracker = BeatTracker(first_sample_t, now, estimate.bpm, estimate.floor)
        self._tracker.expect(estimate.bpm, estimate.floor, estimate.irregular)
        return estimate

    def wave_at(self, times: Floats) -> Floats:
        """With the filters' shift undone. NaN outside the last few seconds."""
        wave = self.waves.recent(STRETCH)
        places = (times - self.start_t) * SAMPLE_HZ - 0.5 - (self.waves.count - len(wave))
        is_held = (places >= 0) & (places <= len(wave) - 1)
        return np.where(is_held, in_true_phase(wave, places), np.nan)

    def _palette(self) -> Palette:
        """After a switch to colour, the rate's window still has none for a while."""
        palette = palette_of(self._last)
        if palette is Palette.GREY:
            self._grey_until = self.waves.count + WINDOW
        return Palette.GREY if self.waves.count < self._grey_until else palette
