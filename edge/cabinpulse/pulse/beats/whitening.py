"""A filter that makes the noise equally strong at all rates, so that each counts for its worth."""

import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.pulse.rate.spectrum import BAND_GAIN, BINS_BPM
from cabinpulse.pulse.wave.bandpass import EMPHASIS, PULSE_BAND, response
from cabinpulse.pulse.wave.fixed_point import COEFFICIENT_Q, SAMPLE_HZ

_OFFSETS = np.arange(-12, 13)
_COSINES = np.cos(2 * np.pi * np.outer(_OFFSETS, BINS_BPM) / (60 * SAMPLE_HZ))
_TO_TAPS = _COSINES * np.hanning(len(_OFFSETS) + 2)[1:-1, None]
# The emphasis turns each upstroke into a peak. The rest of the filter shifts nothing.
_EMPHASIS_TAPS = np.array(EMPHASIS[0][:2]) / (1 << COEFFICIENT_Q)
_EMPHASIS_GAIN = np.abs([response(EMPHASIS, bpm / 60) for bpm in BINS_BPM])
_FIRST_RESPONSE = np.array([response(PULSE_BAND + EMPHASIS, bpm / 60) for bpm in BINS_BPM])
_SHARE = 0.1  # of each second in the running mean
_TOP = 4.0  # in harmonics; a pulse has little above it
_MAX_GAIN = 10.0  # over that at the pulse rate; a slow camera has neither noise nor pulse up there


class Whitening:
    def __init__(self) -> None:
        self._log_floor: Floats = np.zeros(len(BINS_BPM))
        self._seconds = 0
        self._taps, self._response = _EMPHASIS_TAPS, _FIRST_RESPONSE

    def update(self, floor: Floats, bpm: float) -> None:
        self._seconds += 1
        self._log_floor += max(1 / self._seconds, _SHARE) * (
            np.log(floor / BAND_GAIN) - self._log_floor
        )
        gain = np.exp((np.interp(bpm, BINS_BPM, self._log_floor) - self._log_floor) / 2)
        gain = np.minimum(gain, _MAX_GAIN) / np.sqrt(BAND_GAIN + 0.2) / _EMPHASIS_GAIN
        top_bpm = min(_TOP * max(bpm, 60), 400)
        even = _TO_TAPS @ (gain / np.sqrt(1 + (BINS_BPM / top_bpm) ** 8))
        gains = even @ _COSINES
        scale = np.interp(bpm, BINS_BPM, gains * _EMPHASIS_GAIN)
        self._taps = np.convolve(even / scale, _EMPHASIS_TAPS)
        self._response = gains / scale * _FIRST_RESPONSE

    def apply(self, samples: Floats) -> Floats:
        return np.convolve(samples, self._taps)[-_OFFSETS[0] :][: len(samples)]

    def response(self, rates_bpm: Floats) -> Floats:
        """Of this filter and the band-pass before it."""
        return np.asarray(np.interp(rates_bpm, BINS_BPM, self._response))
