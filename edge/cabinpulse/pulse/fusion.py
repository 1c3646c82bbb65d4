"""Chooses the extractor and weights the regions, each by how clean its pulse is."""

from dataclasses import dataclass

import numpy as np

from cabinpulse.arrays import Floats
from cabinpulse.pulse import spectrum
from cabinpulse.pulse.extract import Waves

_MEMORY = 0.7  # of the earlier seconds' weights and scores
_SWITCH_DB = 1.5  # the lead that another extractor needs: each switch reshapes the beats
# Blood moves red by about 0.43 of green; light and motion move both alike.
_MAX_RED_SHARE = 0.85
_NO_PULSE_DB = 10.0


@dataclass(frozen=True, slots=True)
class Blend:
    method: str
    weights: Floats  # by region; they sum to 1
    wave: Floats  # the window under these weights, levelled


class Fusion:
    def __init__(self, methods: tuple[str, ...]) -> None:
        self._methods = methods
        self._method = methods[0]
        self._weights: dict[str, Floats] = {}
        self._snr_db: dict[str, float] = {}

    def update(self, window: Floats) -> Blend:
        """`window` is indexed by the field of Waves, the region and the sample."""
        blends = {m: self._blend(m, window) for m in self._methods}
        best = max(self._methods, key=self._snr_db.__getitem__)
        if self._snr_db[best] > self._snr_db[self._method] + _SWITCH_DB:
            self._method = best
        return blends[self._method]

    def _blend(self, method: str, window: Floats) -> Blend:
        waves = spectrum.levelled(window[Waves._fields.index(method)])
        spectra = spectrum.transform(waves)
        power = np.abs(spectra) ** 2
        votes = (power / (power.sum(axis=1, keepdims=True) + 1e-30)).sum(axis=0)
        bpm = spectrum.BINS_BPM[spectrum.rate_scores(votes).argmax()]
        signal, noise = spectrum.split_power(power, bpm)
        # Maximal-ratio combining: amplitude over noise power.
        weights = np.sqrt(signal) / noise + 1e-12
        weights = weights / weights.sum()
        weights += _MEMORY * (self._weights.get(method, weights) - weights)
        signal, noise = spectrum.split_power(np.abs(weights @ spectra) ** 2, bpm)
        snr_db = float(10 * np.log10(signal / noise + 1e-6))
        # A clean rhythm of light, or of slow drift, must not hide the pulse in the other wave.
        if bpm < spectrum.MIN_BPM or (method == "green" and not may_be_blood(window, weights, bpm)):
            snr_db -= _NO_PULSE_DB
        self._weights[method] = weights
        self._snr_db[method] = snr_db + _MEMORY * (self._snr_db.get(method, snr_db) - snr_db)
        return Blend(method, weights, weights @ waves)


def may_be_blood(window: Floats, weights: Floats, bpm: float) -> bool:
    """Whether the rhythm in green has a pulse's colour. A grey camera cannot tell."""
    _, green, red = weights @ window
    if np.array_equal(green, red):
        return True
    at_green, at_red = spectrum.transform(np.array([green, red]))[:, round(bpm / spectrum.BIN_BPM)]
    return bool((at_red * at_green.conjugate()).real < _MAX_RED_SHARE * abs(at_green) ** 2)
