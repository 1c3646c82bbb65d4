"""The pulse rate, from a belief over rates that is carried from second to second."""

import math
from dataclasses import dataclass

import numpy as np

from cabinpulse.core.arrays import Floats, Spectra
from cabinpulse.core.logistic import logistic
from cabinpulse.pulse.rate import spectrum
from cabinpulse.pulse.rate.spectrum import BINS_BPM, CANDIDATES
from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ

SAME_RATE_BPM = 5.0

# How far the rate moves in a second: mostly by a beat or two, now and then by more.
_STEPS_BPM = np.arange(-10, 11)
_DRIFT = np.exp(-0.5 * (_STEPS_BPM / 1.5) ** 2) + 0.03 * np.exp(-0.5 * (_STEPS_BPM / 4) ** 2)
_DRIFT /= _DRIFT.sum()
_JUMP_CHANCE = 3e-3  # lets the belief leave a wrong lock
_EVIDENCE_POWER = 1.5
_FLOOR_MEMORY = 0.8
_FAINT_SHARE = 0.0015  # of the strongest line: a clean pulse's high harmonics are no rivals to it
_MAX_CORRECTION_BPM = 4.0
_BRIEF_KERNEL, _LONG_KERNEL = (np.hanning(round(s * SAMPLE_HZ) | 1) for s in (3.0, 4.5))


@dataclass(frozen=True, slots=True)
class RateCandidate:
    """A rate, and what one window says for and against it. Ratios are natural logarithms."""

    bpm: float
    amplitude: float  # as a share of the skin's level
    snr_db: float  # against the rest of the pulse band
    clarity_db: float  # against the noise floor up to the harmonics, which time a beat
    lead: float  # over the strongest other rhythm, each against its own floor
    harmonic: float  # the second harmonic against its floor
    half: float  # the power at half of this rate, where a stronger fundamental could hide
    odds: float  # that the belief gives to rates within SAME_RATE_BPM
    persistence: float  # how strongly the window shows what the belief expected
    evenness: float  # the rhythm's least amplitude in the window over its mean; no logarithm


class RateTracker:
    def __init__(self) -> None:
        self._belief: Floats = CANDIDATES / CANDIDATES.sum()
        self._floor_shape: Floats = np.zeros(len(BINS_BPM))
        self._seconds = 0

    def update(self, wave: Floats) -> RateCandidate:
        """`wave` may reach back beyond the window; that steadies the count of cycles."""
        power = np.abs(spectrum.transform(wave)) ** 2 + 1e-26
        floor = self._floor(power)
        prominence = power / np.maximum(floor, _FAINT_SHARE * power[CANDIDATES].max())
        expected = np.convolve(self._belief, _DRIFT, "same")
        evidence = (1 + np.minimum(spectrum.rate_scores(prominence, power), 1e4)) ** _EVIDENCE_POWER
        belief = (expected + _JUMP_CHANCE / CANDIDATES.sum()) * evidence * CANDIDATES
        self._belief = belief / belief.sum()

        peak_bpm = _nearest_summit_bpm(power, int(self._belief.argmax()))
        peak = round(peak_bpm)
        signal, noise = spectrum.split_power(power, peak_bpm)
        snr_db = 10 * math.log10(signal / noise + 1e-6)
        others = CANDIDATES & ~spectrum.near(peak_bpm) & ~spectrum.harmonics(peak_bpm)
        cycles = peak_bpm / 60 * np.arange(len(wave)) / SAMPLE_HZ
        turned = np.asarray(wave * np.exp(-2j * np.pi * cycles), np.complex128)
        brief, long = _phasor(turned, _BRIEF_KERNEL), _phasor(turned, _LONG_KERNEL)
        bpm = self._mean_bpm(peak_bpm, snr_db, brief, long)
        envelope = np.abs(brief[:-20])
        agreement = float(self._belief @ spectrum.near(bpm, SAME_RATE_BPM))
        return RateCandidate(
            bpm=bpm,
            amplitude=math.sqrt(power[peak]),
            snr_db=snr_db,
            clarity_db=10 * math.log10(power[peak] / floor[60:300].mean()),
            lead=math.log(prominence[peak] / prominence[others].max()),
            harmonic=math.log(1 + prominence[min(2 * peak, len(power) - 1)]),
            half=_log_ratio_at_half(power / spectrum.BAND_GAIN, peak),
            odds=math.log((agreement + 1e-4) / (1 - agreement + 1e-4)),
            persistence=math.log(belief.sum()),
            evenness=float(envelope.min() / (envelope.mean() + 1e-30)),
        )

    def _mean_bpm(self, peak_bpm: float, snr_db: float, brief: Spectra, long: Spectra) -> float:
        """A spectral peak favours the window's middle; the phase's advance counts all its beats.

        The noisier the wave, the longer each end is read, and the more the belief has a say.
        """
        clean, weak = logistic((snr_db - 3) / 2), logistic(-(snr_db + 2) / 2)
        gain_bpm = clean * _advance_bpm(brief) + 0.8 * (1 - clean) * _advance_bpm(long)
        counted_bpm = peak_bpm + max(-_MAX_CORRECTION_BPM, min(gain_bpm, _MAX_CORRECTION_BPM))
        nearby = self._belief * spectrum.near(peak_bpm, 2 * SAME_RATE_BPM)
        believed_bpm = float(nearby @ BINS_BPM / (nearby.sum() + 1e-30))
        return counted_bpm + 0.5 * weak * (believed_bpm - counted_bpm)

    def _floor(self, power: Floats) -> Floats:
        """The noise's colour changes slowly and is averaged; its level is this window's."""
        floor = spectrum.log_floor(power)
        level = floor[36:216].mean()
        self._seconds += 1
        share = max(1 / self._seconds, 1 - _FLOOR_MEMORY)
        self._floor_shape += share * (floor - level - self._floor_shape)
        return np.asarray(np.exp(self._floor_shape + level) * spectrum.BAND_GAIN)


def _log_ratio_at_half(power: Floats, peak: int) -> float:
    return math.log(power[peak // 2] / power[peak]) if CANDIDATES[peak // 2] else -math.inf


def _nearest_summit_bpm(power: Floats, index: int) -> float:
    """The belief lags behind a changing pulse, so the value comes from this window."""
    for step in (1, -1):
        while 30 < index < 200 and power[index + step] > power[index]:
            index += step
    before, top, after = power[index - 1 : index + 2]
    curvature = 2 * top - before - after
    offset = (after - before) / (2 * curvature) if curvature > 0 else 0.0
    return float(index + min(max(offset, -0.5), 0.5))


def _phasor(turned: Spectra, kernel: Floats) -> Spectra:
    """The rhythm's amplitude and phase, from the window's first beat to its end."""
    start = max(len(turned) - spectrum.WINDOW + round(0.4 * SAMPLE_HZ), 0)
    return np.asarray(np.convolve(turned, kernel)[len(kernel) // 2 :][start : len(turned)])


def _advance_bpm(phasor: Spectra) -> float:
    turns = np.angle(phasor[1:] * phasor[:-1].conj()) / (2 * np.pi)
    return float(turns.mean()) * 60 * SAMPLE_HZ
