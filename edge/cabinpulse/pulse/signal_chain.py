"""One unbroken stretch of skin signal, from colour to rate and timed beats."""

from dataclasses import replace

import numpy as np

from cabinpulse.core.arrays import Floats, Integers
from cabinpulse.core.observation import Observation
from cabinpulse.pulse.beats.beat_tracker import CONTEXT, BeatTracker, TimedBeat
from cabinpulse.pulse.fitted.calibration import Calibration
from cabinpulse.pulse.rate.evidence import FIRST_LOOK, HISTORY
from cabinpulse.pulse.rate.extractor import FIT_LEAD, PIECE
from cabinpulse.pulse.rate.rate_estimator import RateEstimate, RateEstimator
from cabinpulse.pulse.rate.spectrum import WINDOW
from cabinpulse.pulse.variability.irregular_rhythm import IrregularRhythmDetector
from cabinpulse.pulse.wave.channels import Channels
from cabinpulse.pulse.wave.fixed_point import GAIN_Q, SAMPLE_HZ, WAVE_Q, shifted
from cabinpulse.pulse.wave.palette import Palette, palette_of
from cabinpulse.pulse.wave.peak_detector import PeakDetector
from cabinpulse.pulse.wave.true_phase import STRETCH, in_true_phase

# After a clear beat, the next one need not wait so many samples for a neighbour to confirm it.
_CLEAR_LIKENESS, _CLEAR_HEAD_START = 0.9, 15
_MAX_WEIGHT = 64.0  # keeps the weighted sum within 64 bits
# A beat missed or added moves a counted rate by 6 bpm.
_COUNTED_QUALITY, _DOUBTFUL_QUALITY = 0.97, 0.5
_DISPUTE = 0.25  # a spectrum this far from the count may have seen that some peaks are no beats


class SignalChain:
    def __init__(self, first: Observation, method: str, calibration: Calibration) -> None:
        self.start_t = self.last_t = first.t
        self._channels = Channels(first)
        layout = self._channels.layout
        # Each sample is stored twice, so that the latest ones always lie in one stretch.
        self._ring = np.zeros((2, HISTORY, layout.channels), np.int64)
        self._count, self._last, self._grey_until = 0, first, 0
        self._detector, self._rhythm = PeakDetector(), IrregularRhythmDetector()
        self._estimator = RateEstimator(method, layout, calibration)
        self._tracker: BeatTracker | None = None
        self._head_start = 0
        self._next_fit = FIRST_LOOK - FIT_LEAD
        # What the once-a-second analysis hands back to the per-frame path.
        self._weights = np.zeros(layout.channels, np.int64)
        self._weights[layout.skin][1::3] = (1 << GAIN_Q) // layout.regions

    def update(self, observation: Observation) -> list[TimedBeat]:
        self.last_t, self._last = observation.t, observation
        beats = []
        for sample in self._channels.update(observation):
            self._ring[:, self._count % HISTORY] = sample
            self._count += 1
            mixed = shifted(int(self._weights @ sample), GAIN_Q)
            self._rhythm.update(mixed, self._detector.update(mixed))
            if self._count >= self._next_fit:
                self.fit_weights()
            if self._tracker and self._tracker.is_due(self._count + self._head_start):
                beats.append(self._tracker.next_beat(self.recent_wave(CONTEXT), self._count))
                self._head_start = _CLEAR_HEAD_START * (beats[-1].likeness > _CLEAR_LIKENESS)
        return beats

    def fit_weights(self) -> None:
        """Half a second before each analysis, so that no frame has to do both."""
        self._estimator.extractor.update(self._window(PIECE), self._palette().has_one_channel)
        self._next_fit = self._count + SAMPLE_HZ

    def analyse(self) -> RateEstimate | None:
        """Call once a second. None until there is enough signal to look at."""
        if self._count < FIRST_LOOK:
            return None
        self._next_fit = self._count + SAMPLE_HZ - FIT_LEAD
        window, palette = self._window(HISTORY), self._palette()
        estimate = self._estimator.update(window, palette)
        beats = self._rhythm.irregular_beats()
        if beats and self._estimator.may_be_blood(window, palette):
            disputed = estimate.quality > 0.5 and abs(estimate.bpm / beats.bpm - 1) > _DISPUTE
            quality = _COUNTED_QUALITY if beats.countable and not disputed else _DOUBTFUL_QUALITY
            estimate = replace(
                estimate, bpm=beats.bpm, quality=quality, features=None, irregular=True
            )
        if self._channels.steps.flicker.keep_time_with(estimate.bpm):
            estimate = replace(estimate, quality=0.0, features=None, irregular=False)
        weights = np.clip(estimate.weights, -_MAX_WEIGHT, _MAX_WEIGHT)
        self._weights = np.rint(weights * (1 << GAIN_Q)).astype(np.int64)
        if self._tracker is None:
            first_sample_t = self.start_t + 0.5 / SAMPLE_HZ
            self._tracker = BeatTracker(first_sample_t, self._count, estimate.bpm, estimate.floor)
        self._tracker.expect(estimate.bpm, estimate.floor, estimate.irregular)
        return estimate

    def recent_wave(self, samples: int) -> Floats:
        """Mixed again, since a change of weights leaves a step in the wave as it was streamed."""
        return self._latest(samples) @ self._weights / (1 << WAVE_Q + GAIN_Q)

    def wave_at(self, times: Floats) -> Floats:
        """With the filters' shift undone. NaN outside the last few seconds."""
        wave = self.recent_wave(STRETCH)
        places = (times - self.start_t) * SAMPLE_HZ - 0.5 - (self._count - len(wave))
        is_held = (places >= 0) & (places <= len(wave) - 1)
        return np.where(is_held, in_true_phase(wave, places), np.nan)

    def _palette(self) -> Palette:
        """After a switch to colour, the rate's window still has none for a while."""
        palette = palette_of(self._last)
        if palette is Palette.GREY:
            self._grey_until = self._count + WINDOW
        return Palette.GREY if self._count < self._grey_until else palette

    def _window(self, samples: int) -> Floats:
        return self._latest(samples).T / (1 << WAVE_Q)

    def _latest(self, samples: int) -> Integers:
        end = HISTORY + self._count % HISTORY
        return self._ring.reshape(2 * HISTORY, -1)[end - min(samples, self._count, HISTORY) : end]
