"""The chance that a rate is right: that there is a pulse at all, and that this is its rate.

The weights are rounded logistic fits: over public recordings with contact references for the rate,
and over those and pulseless noise of several colours for the pulse.
"""

import math

from cabinpulse.core.logistic import logistic
from cabinpulse.pulse.rate.rate_tracker import SAME_RATE_BPM, RateCandidate

_HELD_SHARE = 0.3  # of each second in a running mean
_USUAL_RATE_MEMORY = 0.95
_MAX_STRAY_BPM = 10.0
# The band-pass shapes slow drift into a hump at its lower edge, so a rate there needs more proof.
_HUMP_BPM = 48.0

_NOISE_PERSISTENCE = 2.35  # noise averages 1.8 to 2.0, whatever its colour
_MAX_PERSISTENCE = 5.0
_MAX_EVIDENCE = 18.0
_PROOF = 8.2  # pulseless noise reaches it about once in ten hours
# A face that has just come, or just had a pulse, is more likely alive than one long without any.
_TRUST_IN_A_NEW_FACE, _TRUST_AFTER_A_PULSE = 1.5, 3.0
_TRUST_MEMORY = 0.99
_SETTLING_S = 8  # until the window is full and the noise floor known
_FADED_SHARE = 0.35  # of a proven pulse's amplitude: under it, the pulse has gone
_AMPLITUDE_SHARE = 0.08


class QualityModel:
    def __init__(self) -> None:
        self._last_bpm = self._usual_bpm = self._usual_weight = 0.0
        self._held_odds = self._held_harmonic = 0.0
        self._evidence = 0.0
        self._seconds = 0
        self._trust = _TRUST_IN_A_NEW_FACE
        self._proven_amplitude: float | None = None

    def update(self, rate: RateCandidate, plausible: bool) -> float:
        if abs(rate.bpm - self._last_bpm) > SAME_RATE_BPM:
            self._held_odds, self._held_harmonic = 0.0, 0.8
        self._last_bpm = rate.bpm
        self._held_odds += _HELD_SHARE * (rate.odds - self._held_odds)
        self._held_harmonic += _HELD_SHARE * (rate.harmonic - self._held_harmonic)
        stray_bpm = self._stray_bpm(rate)
        pulse = self._chance_of_a_pulse(rate, stray_bpm, plausible)
        return pulse * self._chance_of_this_rate(rate, stray_bpm) if plausible else 0.0

    def _stray_bpm(self, rate: RateCandidate) -> float:
        """From the mean of the last 20 s or so, in which each second counts by how clear it was."""
        weight = logistic(2 * rate.lead + self._held_odds - 4) + 1e-9
        self._usual_weight = _USUAL_RATE_MEMORY * self._usual_weight + weight
        self._usual_bpm += weight / self._usual_weight * (rate.bpm - self._usual_bpm)
        return min(abs(rate.bpm - self._usual_bpm), _MAX_STRAY_BPM)

    def _chance_of_this_rate(self, rate: RateCandidate, stray_bpm: float) -> float:
        support = 0.5 * rate.odds + 1.25 * rate.lead + 0.45 * self._held_harmonic
        doubt = 0.34 * stray_bpm + 0.75 * max(rate.half + 0.5, 0) + 0.8 * (1 - rate.evenness)
        return logistic(1.9 + support - doubt)

    def _chance_of_a_pulse(self, rate: RateCandidate, stray_bpm: float, plausible: bool) -> float:
        """A sequential test. Proof is hard to give, and stands until the rhythm fades."""
        gain = min(rate.persistence, _MAX_PERSISTENCE) - _NOISE_PERSISTENCE if plausible else -1.0
        self._evidence = min(max(self._evidence + gain, 0), _MAX_EVIDENCE)
        self._seconds += 1
        self._trust *= _TRUST_MEMORY
        if self._proven_amplitude is None:
            proof = 0.55 * self._evidence + 0.4 * rate.snr_db + 2.5 * self._held_harmonic
            proof -= 0.3 * stray_bpm + 0.7 * max(_HUMP_BPM - rate.bpm, 0)
            proof += self._trust * (self._seconds > _SETTLING_S)
            if proof < _PROOF or not plausible:
                return logistic(proof - _PROOF)
            self._proven_amplitude = rate.amplitude
        self._trust = _TRUST_AFTER_A_PULSE
        share = rate.amplitude / self._proven_amplitude
        if share < _FADED_SHARE or not self._evidence:
            self._evidence, self._proven_amplitude = 0.0, None
            return 0.0
        self._proven_amplitude *= math.pow(share, _AMPLITUDE_SHARE)
        return 1.0
