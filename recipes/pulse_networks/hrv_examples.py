"""Windows of tracked beats as the HRV network sees them, with the heart's true RMSSD and SDNN."""

import numpy as np

from cabinlab.random_signals.chance import Chance
from cabinlab.random_signals.hearts import Rhythm
from cabinlab.random_signals.scenes import random_wave
from cabinpulse.core.arrays import Floats
from cabinpulse.pulse.beats.beat_tracker import CONTEXT, BeatTracker
from cabinpulse.pulse.beats.beat_validator import Beat, BeatValidator
from cabinpulse.pulse.rate import spectrum
from cabinpulse.pulse.variability.hrv import MAX_WINDOW_S, has_enough_beats
from cabinpulse.pulse.variability.hrv_network import hrv_features
from cabinpulse.pulse.variability.irregular_rhythm import is_uneven
from cabinpulse.pulse.variability.nn_intervals import NnIntervals
from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ, WAVE_Q, to_fixed
from cabinpulse.pulse.wave.peak_detector import LATENCY, PeakDetector

_SECONDS, _FIRST_S, _EVERY_S = 101, 6, 10
_MIN_PROMINENCE = 5.0  # a fainter pulse would have no published rate


def hrv_examples(seed: int) -> list[Floats]:
    """Each is the features, the plain RMSSD and SDNN, and the true ones."""
    chance = Chance([2, seed], _SECONDS)
    wave, rhythm = random_wave(chance)
    errors_bpm = chance.scale(0.2, 2) * chance.wander(4)
    tracker, validator, detector = None, BeatValidator(), PeakDetector()
    peaks = [peak for value in wave.tolist() if (peak := detector.update(to_fixed(value, WAVE_Q)))]
    beats: list[Beat] = []
    examples = []
    for second in range(_FIRST_S, _SECONDS):
        end = second * SAMPLE_HZ
        power = spectrum.power_of(spectrum.transform(wave[:end]))
        floor = np.exp(spectrum.log_floor(power)) * spectrum.BAND_GAIN + 2e-4 * power.max()
        bpm = rhythm.rate_bpm(second) + errors_bpm[end]
        bpm = min(max(bpm, spectrum.MIN_BPM), spectrum.MAX_BPM)
        line = slice(spectrum.bin_of(bpm) - 2, spectrum.bin_of(bpm) + 3)
        published = (power / floor)[line].max() > _MIN_PROMINENCE * chance.scale(0.3, 1.2)
        tracker = tracker or BeatTracker(chance.t[0], end, bpm, floor)
        tracker.expect(bpm, floor, irregular=False)
        if second % _EVERY_S == 0 and beats:
            examples += _example(beats, rhythm, second)
        for now in range(end, end + SAMPLE_HZ):
            if tracker.is_due(now):
                known = [peak for peak in peaks if peak.upstroke < now - LATENCY]
                timed = tracker.next_beat(wave[max(now - CONTEXT, 0) : now], now, known)
                if beat := validator.validate(timed, bpm if published else None, irregular=False):
                    beats.append(beat)
    return examples


def _example(beats: list[Beat], rhythm: Rhythm, t: float) -> list[Floats]:
    window_s = min(t - beats[0].t, MAX_WINDOW_S)
    intervals = NnIntervals([beat for beat in beats if beat.t > t - window_s])
    if not has_enough_beats(intervals, window_s) or is_uneven(intervals.measured):
        return []
    inside = (rhythm.beats_t > t - window_s) & (rhythm.beats_t <= t)
    true_ms = 1000 * np.diff(np.where(rhythm.early, np.nan, rhythm.beats_t)[inside])
    truth = np.sqrt(np.nanmean(np.diff(true_ms) ** 2)), np.nanstd(true_ms, ddof=1)
    example = np.concatenate([*hrv_features(intervals, window_s), truth])
    return [example] if np.isfinite(example).all() else []
