"""Whether there is a pulse at all."""

from cabinpulse.core.maths import logistic

# As log-odds. docs/accuracy.md says how seldom signals without a pulse give such proof.
_PROOF, _DISPROOF = 5.0, 0.3
_FEW_CHANNELS_DOUBT = 0.4  # without colour or references, noise passes for a pulse more easily
# A face that has just had a pulse is more likely alive than one without any.
_TRUST, _TRUSTED_S = 0.7, 20
_FADED_SHARE = 0.25  # of a proven pulse's amplitude: under it, the pulse has gone
_AMPLITUDE_SHARE = 0.08
_MAX_LEAP_BPM = 15.0


class PulseProof:
    """Proof of a pulse is hard to give, and stands until a pulse has become unlikely."""

    def __init__(self) -> None:
        self._amplitude: float | None = None  # of the proven pulse
        self._trusted_s, self._bpm = 0, 0.0

    @property
    def stands(self) -> bool:
        return self._amplitude is not None

    def update(
        self, presence: float, rate_odds: float, bpm: float, amplitude: float, few_channels: bool
    ) -> float:
        """Call once a second. Without proof, the chance of a pulse is under a half.

        Noise that passes for a pulse seldom keeps to one rate, so the odds of the rate count too.
        """
        if abs(bpm - self._bpm) > _MAX_LEAP_BPM:
            self._amplitude = None  # the proof was of another rhythm
        self._bpm = bpm
        if self._amplitude is None:
            margin = presence + rate_odds + _TRUST * (self._trusted_s > 0) - _PROOF
            margin -= _FEW_CHANNELS_DOUBT * few_channels
            self._trusted_s -= 1
            if margin <= 0:
                return logistic(margin)
            self._amplitude = amplitude
        self._trusted_s, share = _TRUSTED_S, amplitude / self._amplitude
        if presence < _DISPROOF or share < _FADED_SHARE:
            self._amplitude = None
            return 0.0
        self._amplitude *= share**_AMPLITUDE_SHARE
        return 1.0
