"""An image sensor in front of the simulated driver, shared by the fakes of the camera libraries."""

import math
import threading
import time
from collections import deque
from dataclasses import replace

import cv2
import numpy as np

from cabinlab.simulator.driver import SimulatedDriver
from tests.support.drives import BASE, FPS

_USUAL_TIME_S = 0.01  # at a gain of 1 and a light of 1, this gives the photograph's levels
_GAMMA = 2.2
_CONTROL_DELAY_FRAMES = 4


class Sensor:
    def __init__(self, light=lambda t: 1.0, paced=False, **changes):
        """A paced sensor runs on the wall clock, and loses the frames that nobody reads."""
        self.light, self.paced = light, paced
        self.plugged_in, self.frozen = True, False
        self.flowing = threading.Event()
        self.flowing.set()
        self.automatic, self.time_s, self.gain = True, _USUAL_TIME_S, 1.0
        self.bias = 1.0  # on the automatic exposure, as a bright window behind the driver has
        self.openings, self.t = 0, 0.0
        self._frames = iter(SimulatedDriver(replace(BASE, **changes)))
        self._pending = deque()
        self._started = self._image = None

    def order(self, **changes):
        self._pending.append((self.t + _CONTROL_DELAY_FRAMES / FPS, changes))

    def expose(self):
        frame = next(self._frames)
        if self.paced:
            self._started = self._started or time.perf_counter()
            while frame.t < time.perf_counter() - self._started - 1 / FPS:
                frame = next(self._frames)
            time.sleep(max(self._started + frame.t - time.perf_counter(), 0))
        self.t = frame.t
        while self._pending and self._pending[0][0] <= self.t:
            vars(self).update(self._pending.popleft()[1])
        light = self.light(self.t)
        if self.automatic:
            total = self.time_s * self.gain
            total *= (self.bias * _USUAL_TIME_S / light / total) ** 0.4
            self.time_s = min(total, 1 / FPS)
            self.gain = min(total / self.time_s, 8)
        if not self.frozen or self._image is None:
            factor = math.pow(light * self.time_s * self.gain / _USUAL_TIME_S, 1 / _GAMMA)
            self._image = cv2.convertScaleAbs(frame.image, alpha=factor)
        return np.array(self._image)
