"""The last seconds of the channels, of POS and of green, and the peaks of the wave in use."""

from collections import deque

import numpy as np

from cabinpulse.core.arrays import Floats, Integers
from cabinpulse.pulse.wave.channel_layout import ChannelLayout
from cabinpulse.pulse.wave.fixed_point import GAIN_Q, SAMPLE_HZ, WAVE_Q, shifted
from cabinpulse.pulse.wave.peak_detector import Peak, PeakDetector
from cabinpulse.pulse.wave.pos import POS_WINDOW, Pos

HISTORY = 20 * SAMPLE_HZ
_MAX_WEIGHT = 64.0  # keeps the weighted sum within 64 bits
_MAX_PEAKS = 40  # more than the beats in the rate's window


class Waves:
    def __init__(self, layout: ChannelLayout) -> None:
        self.count = 0
        self.peaks: deque[Peak] = deque(maxlen=_MAX_PEAKS)
        self._layout, self._pos, self._detector = layout, Pos(), PeakDetector()
        self._samples, self._end = np.zeros((2 * HISTORY, layout.columns), np.int64), HISTORY
        self.use(np.eye(layout.columns)[layout.green])

    def use(self, weights: Floats) -> None:
        """The wave in use is the columns' sum under these weights."""
        weights = weights.clip(-_MAX_WEIGHT, _MAX_WEIGHT)
        self._weights = np.rint(weights * (1 << GAIN_Q)).astype(np.int64)

    def update(self, channels: Integers) -> Peak | None:
        layout, samples = self._layout, self._samples
        if self._end == len(samples):
            samples[:HISTORY], self._end = samples[HISTORY:], HISTORY
        skin = channels[layout.skin].tolist()
        red, green, blue = (sum(skin[colour::3]) // layout.regions for colour in range(3))
        sample = samples[self._end]
        sample[: layout.pos], sample[layout.green] = channels, green
        self.count, self._end = self.count + 1, self._end + 1
        samples[self._end - POS_WINDOW : self._end, layout.pos] = self._pos.update(red, green, blue)
        if peak := self._detector.update(shifted(int(self._weights.dot(sample)), GAIN_Q)):
            self.peaks.append(peak)
        return peak

    def window(self, samples: int = HISTORY) -> Floats:
        """By column and sample."""
        return self._latest(samples).T / (1 << WAVE_Q)

    def recent(self, samples: int) -> Floats:
        """Mixed again, since a change of weights leaves a step in the wave as it was streamed."""
        return self._latest(samples) @ self._weights / (1 << WAVE_Q + GAIN_Q)

    def _latest(self, samples: int) -> Integers:
        return self._samples[self._end - min(samples, self.count, HISTORY) : self._end]
