"""The pulse rate, from a belief over rates that is carried from second to second."""

import math
from dataclasses import dataclass

import numpy as np

from cabinpulse.arrays import Floats
from cabinpulse.pulse import spectrum
from cabinpulse.pulse.spectrum import BIN_BPM, BINS_BPM

_DRIFT_BPM = 2.0  # in one second
_DRIFT = np.exp(-0.5 * (np.arange(-8, 9) * BIN_BPM / _DRIFT_BPM) ** 2)
_JUMP_CHANCE = 1e-3  # lets the belief leave a wrong lock
_SAME_RATE_BPM = 5.0
_SNR_MEMORY = 0.7
_DRIFT_HUMP_BPM = 46.0


@dataclass(frozen=True, slots=True)
class Rate:
    bpm: float
    quality: float
    amplitude: float  # as a share of the skin's level


class RateTracker:
    def __init__(self) -> None:
        self._belief: Floats = np.full(len(BINS_BPM), 1 / len(BINS_BPM))
        self._last_bpm: float | None = None
        self._held_snr_db = 0.0

    def update(self, wave: Floats) -> Rate:
        power = np.abs(spectrum.transform(wave)) ** 2
        prior = np.convolve(self._belief, _DRIFT / _DRIFT.sum(), "same")
        belief = (prior + _JUMP_CHANCE / len(prior)) * (spectrum.rate_scores(power) + 1e-6)
        self._belief = belief / belief.sum()

        bpm = _nearest_summit_bpm(power, int(self._belief.argmax()))
        signal, noise = spectrum.split_power(power, bpm)
        snr_db = 10 * math.log10(signal / noise + 1e-6)
        if self._last_bpm is None or abs(bpm - self._last_bpm) > _SAME_RATE_BPM:
            self._held_snr_db = -3.0
        self._held_snr_db = snr_db + _SNR_MEMORY * (self._held_snr_db - snr_db)
        self._last_bpm = bpm
        agreement = float(self._belief[np.abs(BINS_BPM - bpm) <= _SAME_RATE_BPM].sum())
        quality = _chance_of_being_right(bpm, snr_db, self._held_snr_db, agreement)
        return Rate(bpm, quality, math.sqrt(power[round(bpm / BIN_BPM)]))


def _chance_of_being_right(
    bpm: float, snr_db: float, held_snr_db: float, agreement: float
) -> float:
    """A logistic fit over public recordings with contact references, and over pulseless noise."""
    odds = (agreement + 1e-4) / (1 - agreement + 1e-4)
    logit = 0.5 + 0.15 * snr_db + 0.57 * held_snr_db + 0.66 * math.log(odds)
    # The band-pass shapes slow drift into a hump at its lower edge, so a rate there needs more.
    logit -= 0.3 * max(_DRIFT_HUMP_BPM - bpm, 0)
    return 0.5 + 0.5 * math.tanh(logit / 2)


def _nearest_summit_bpm(power: Floats, index: int) -> float:
    """The belief lags behind a changing pulse, so the value comes from this window alone."""
    for step in (1, -1):
        while 1 < index < len(power) - 2 and power[index + step] > power[index]:
            index += step
    before, top, after = power[max(index, 1) - 1 :][:3]
    curvature = 2 * top - before - after
    offset = (after - before) / (2 * curvature) if curvature > 0 else 0.0
    return float(BINS_BPM[index] + np.clip(offset, -0.5, 0.5) * BIN_BPM)
