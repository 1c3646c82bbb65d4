"""Whether the heart has slowed, and its variability grown, since this driver's first minutes."""

from collections import deque
from statistics import median

_WINDOW_S = 180
_MIN_SECONDS = 90
_LARGE_FALL, _SMALL_FALL, _RMSSD_RISE = 0.10, 0.05, 0.25
_RELEASE_SHARE = 0.7


class _Series:
    def __init__(self) -> None:
        self._first: list[float] = []
        self._recent: deque[float | None] = deque(maxlen=_WINDOW_S)

    def add(self, value: float | None, may_be_first: bool) -> None:
        if may_be_first and value is not None:
            self._first.append(value)
        else:
            self._recent.append(value)

    @property
    def has_baseline(self) -> bool:
        return len(self._first) >= _WINDOW_S

    def change(self) -> float:
        """As a share of the baseline; 0 where either side is short of values."""
        recent = [value for value in self._recent if value is not None]
        if min(len(recent), len(self._first)) < _MIN_SECONDS:
            return 0.0
        return median(recent) / max(median(self._first), 1.0) - 1


class PulseTrend:
    def __init__(self) -> None:
        self._rate, self._rmssd = _Series(), _Series()
        self._present = False

    def update(self, pr_bpm: float | None, rmssd_ms: float | None) -> bool:
        """Call once a second."""
        learning = not self._rate.has_baseline
        self._rate.add(pr_bpm, learning)
        self._rmssd.add(rmssd_ms, learning)
        needed = _RELEASE_SHARE if self._present else 1
        fall = -self._rate.change() / needed
        backed = fall >= _SMALL_FALL and self._rmssd.change() / needed >= _RMSSD_RISE
        self._present = fall >= _LARGE_FALL or backed
        return self._present
