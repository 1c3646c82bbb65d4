"""Each slow closure, told once it is over."""

import math

from cabinpulse.driver.events import SLOW_CLOSURE_S, episode_report
from cabinpulse.driver.state import Driver
from cabinpulse.payloads import Episode

_MAX_STEP_S = 0.1


class EndedClosures:
    def __init__(self) -> None:
        self._before, self._told_until_t = Driver(), -math.inf
        self._t = self._step_s = 0.0

    def update(self, t: float, driver: Driver) -> list[Episode]:
        before, step_s = self._before, self._step_s
        self._before, self._t, self._step_s = driver, t, min(t - self._t, _MAX_STEP_S)
        if not before.closed_s or (driver.closed_s and driver.closure_t == before.closure_t):
            return []
        # A closure is dated from its likeliest start, which can lie within the one before.
        start_t = max(before.closure_t, self._told_until_t)
        end_t = before.closure_t + before.closed_s + step_s  # the last shut frame lasts too
        if end_t - start_t < SLOW_CLOSURE_S:
            return []
        self._told_until_t = end_t
        return [episode_report("closure", start_t, end_t, t)]
