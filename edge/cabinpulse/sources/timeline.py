"""Turns a source's timestamps into a clock that starts at 0 and only runs forward."""

import math
from collections.abc import Sequence

from cabinpulse.errors import InputError

MIN_FPS, MAX_FPS = 0.1, 10_000
MIN_STEP_S = 0.9 / MAX_FPS  # with room for rounded times
# A longer leap is a clock being set, not time passing; it would cost a message for each second.
MAX_GAP_S = 3600.0
# A shorter step back is a late frame, and the source's clock soon catches up by itself.
_RESTART_S = 1.0
# After a clock change the time lost is unknown; this is long enough to count as a break.
_SEAM_S = 1.0


def check_frame_rate(first_times: Sequence[float], what: object) -> None:
    steps = len(first_times) - 1
    if steps > 1 and 0 < max(first_times) - min(first_times) < steps * MIN_STEP_S:
        raise InputError(
            f"The times of {what} give over the limit of {MAX_FPS} frames a second. "
            "They must be in seconds; or give the true rate with --fps."
        )


class Timeline:
    def __init__(self) -> None:
        self._origin: float | None = None
        self._last_t = 0.0
        self._stray: float | None = None

    def place(self, timestamp: float) -> float | None:
        """Seconds since the first frame, to the microsecond; None for a frame to leave out."""
        if not math.isfinite(timestamp):
            return None
        if self._origin is None:
            self._origin = timestamp
            return 0.0
        step = timestamp - self._origin - self._last_t
        stray, self._stray = self._stray, None
        if not -_RESTART_S < step <= MAX_GAP_S:
            # One stray timestamp is a glitch. Two that agree mean that the clock has changed.
            if stray is None or not 0 < timestamp - stray <= _RESTART_S:
                self._stray = timestamp
                return None
            self._origin = timestamp - self._last_t - _SEAM_S
        t = round(timestamp - self._origin, 6)
        if t - self._last_t < MIN_STEP_S:
            return None
        self._last_t = t
        return t
