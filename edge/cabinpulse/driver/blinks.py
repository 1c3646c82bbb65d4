"""Blinks. A quick one is blurred into a shallow dip, so it is judged against the moment before."""

import math

from cabinpulse.driver.events import Event

_DIP_LOGIT, _BLINK_LOGIT, _SHUT_LOGIT, _MEMORY_S = 2.0, 3.0, 1.0, 0.5
_MAX_TRAVEL_S = 0.3  # of the lids, down and up again; a longer dip that never shuts is a glance


class Blinks:
    def __init__(self, longest_s: float) -> None:
        self._longest_s = longest_s
        self._level: float | None = None
        self.depth = self._length_s = self._shut_s = 0.0  # of the latest dip
        self._dip_t: float | None = None

    def is_under_way(self, t: float) -> bool:
        return self._dip_t is not None and t - self._dip_t < _MAX_TRAVEL_S

    def update(
        self, t: float, step_s: float, shut_logit: float | None, shut: bool, held: bool
    ) -> Event | None:
        """The blink that ends now. The lids look `shut` in this frame, or are `held` to be."""
        start_t = self._dip_t
        is_over = start_t is not None and t - start_t >= self._longest_s
        if shut_logit is None or self._level is None or is_over:
            self._level, self._dip_t = shut_logit, None
            return None
        dip = shut_logit - self._level
        if start_t is None:
            if dip > _DIP_LOGIT and self._level < _SHUT_LOGIT:
                self._dip_t, self.depth = t, dip
                self._length_s, self._shut_s = step_s, step_s * shut
            else:
                self._level += dip * (1 - math.exp(-step_s / _MEMORY_S))
            return None
        self.depth, self._shut_s = max(self.depth, dip), self._shut_s + step_s * shut
        is_low = shut or dip > self.depth / 2
        self._length_s += step_s * is_low
        if is_low or held:
            return None
        # The lids take their last stretch slowly, which must not start another dip.
        self._level, self._dip_t = max(self._level, shut_logit), None
        if self.depth < _BLINK_LOGIT or (self._length_s > _MAX_TRAVEL_S and not self._shut_s):
            return None
        return Event("blink", start_t, min(self._length_s, self._shut_s + _MAX_TRAVEL_S))
