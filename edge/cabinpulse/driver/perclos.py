"""PERCLOS and blink figures over the last minute."""

from collections import deque
from dataclasses import dataclass

from cabinpulse.driver.events import SLOW_CLOSURE_S, Event

_WINDOW_S = 60
_MIN_SEEN_S = 20.0  # over less, one closure would swing the figures wildly


@dataclass(frozen=True, slots=True)
class EyeFigures:
    perclos_percent: float | None = None
    blinks_per_min: float | None = None
    blink_ms: float | None = None
    blinks: int = 0


@dataclass(slots=True)
class _Second:
    seen_s: float = 0.0
    closed_s: float = 0.0
    blinks: int = 0
    blinking_s: float = 0.0


class PerclosWindow:
    def __init__(self) -> None:
        self._seconds = deque([_Second()], maxlen=_WINDOW_S)
        self._counted_t = 0.0  # the closures up to here are in the sums

    def add_frame(self, seen_s: float, closure_t: float, closed_s: float, counts: bool) -> None:
        now = self._seconds[-1]
        now.seen_s += seen_s * counts
        # PERCLOS counts slow closures only (Wierwille et al. 1994).
        if closed_s >= SLOW_CLOSURE_S:
            end_t = closure_t + closed_s
            now.closed_s += counts * (end_t - max(closure_t, self._counted_t))
            self._counted_t = end_t

    def add_blink(self, blink: Event) -> None:
        self._seconds[-1].blinks += 1
        self._seconds[-1].blinking_s += blink.duration_s

    def close_second(self) -> EyeFigures:
        seconds = list(self._seconds)
        self._seconds.append(_Second())
        seen_s = sum(second.seen_s for second in seconds)
        if seen_s < _MIN_SEEN_S:
            return EyeFigures()
        blinks = sum(second.blinks for second in seconds)
        return EyeFigures(
            perclos_percent=min(100 * sum(second.closed_s for second in seconds) / seen_s, 100),
            blinks_per_min=60 * blinks / seen_s,
            blink_ms=1000 * sum(s.blinking_s for s in seconds) / blinks if blinks else None,
            blinks=blinks,
        )
