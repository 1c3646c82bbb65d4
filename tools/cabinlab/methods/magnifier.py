"""Magnifies frames in order. A second reader runs ahead, so that only pyramid tops are kept."""

import math
from collections import deque
from collections.abc import Iterator

import cv2
import numpy as np

from cabinlab.methods.temporal_filter import REACH_S, THESIS_BAND_HZ, frame_weights
from cabinpulse.core.arrays import Floats, Image
from cabinpulse.messages import topic_name
from cabinpulse.monitor import Monitor

_NARROW_HZ = 0.2  # to each side of the rate
_RATE_WINDOW_S = 10  # a published rate is the mean of this much before it
_MIN_LEVEL, _TOP_PX = 5, 24
_TO_YIQ = np.array([[0.299, 0.587, 0.114], [0.596, -0.274, -0.322], [0.211, -0.523, 0.312]])


class Magnifier:
    def __init__(
        self,
        ahead: Iterator[tuple[Image, float]],
        monitor: Monitor | None,
        gain: float,
        luma_share: float,
        level: int | None,
    ) -> None:
        """With a monitor, the band is narrow and follows its rate."""
        self._ahead, self._monitor, self._level = ahead, monitor, level
        self._gains = np.linalg.solve(_TO_YIQ, np.diag([luma_share, 1, 1]) @ _TO_YIQ) * gain
        self._tops: deque[tuple[float, Floats]] = deque()
        self._rates: deque[tuple[float, float]] = deque(maxlen=2 * _RATE_WINDOW_S)
        self._read_t = -math.inf
        self.frames = self.magnified_frames = 0

    def magnified(self, image: Image, t: float) -> Image:
        self._read_until(t + (_RATE_WINDOW_S if self._monitor else REACH_S))
        while len(self._tops) > 1 and self._tops[0][0] < t - REACH_S:
            self._tops.popleft()
        self.frames += 1
        if (band := self._band_hz(t)) is None:
            return image
        self.magnified_frames += 1
        times, tops = zip(*self._tops, strict=True)
        change = np.tensordot(frame_weights(np.array(times) - t, *band), tops, 1) @ self._gains.T
        full = cv2.resize(
            change.astype(np.float32), image.shape[1::-1], interpolation=cv2.INTER_CUBIC
        )
        return cv2.add(image, full, dtype=cv2.CV_8U)

    def _read_until(self, end_t: float) -> None:
        while self._read_t < end_t and (frame := next(self._ahead, None)):
            image, self._read_t = frame
            self._tops.append((self._read_t, self._top(image)))
            for message in self._monitor.process(*frame) if self._monitor else ():
                if topic_name(message) == "vitals" and message.payload["pr_bpm"]:
                    self._rates.append((message.payload["t"], message.payload["pr_bpm"] / 60))

    def _top(self, image: Image) -> Floats:
        usual = max(_MIN_LEVEL, math.ceil(math.log2(min(image.shape[:2]) / _TOP_PX)))
        top: Floats = image.astype(np.float32)
        for _ in range(self._level or usual):
            top = np.asarray(cv2.pyrDown(top))
        return top

    def _band_hz(self, t: float) -> tuple[float, float] | None:
        """A narrow band makes a rhythm of any noise, so it needs a rate that covers this moment."""
        if self._monitor is None:
            return THESIS_BAND_HZ
        covering = [rate for rate in self._rates if -1 < rate[0] - t <= _RATE_WINDOW_S]
        if not covering:
            return None
        _, hz = min(covering, key=lambda rate: abs(rate[0] - _RATE_WINDOW_S / 2 - t))
        return hz - _NARROW_HZ, hz + _NARROW_HZ
