"""Recognises a clear train of beats at uneven intervals, which has no line in the spectrum."""

from collections import deque

import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.core.maths import median
from cabinpulse.pulse.rate.beat_count import least_beat_height
from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ
from cabinpulse.pulse.wave.peak_detector import Peak
from cabinpulse.pulse.wave.waves import Waves

_MEMORY_S = 30.0
_MIN_BEATS = 18
# The share of the upstrokes' power that their mean shape leaves out. Noise leaves 0.19 or more.
_MAX_UNLIKENESS, _MAX_HELD_UNLIKENESS = 0.14, 0.19
_MAX_RISE_SPREAD = 0.3
_UPSTROKE = np.arange(-6, 8)  # samples round it
_MAX_INTERVAL_S = 2.3
# Of the median step from interval to interval, over the median interval.
_MIN_UNEVEN_STEP, _MAX_BREATHING_STEP = 0.08, 0.25
# Fibrillation has calm moments. A heart that has long been even needs the most proof.
_HELD_LEEWAY, _NEW_LEEWAY, _NEW_S = 0.75, 0.88, 45
_MIN_THREES, _USUAL_SHARE = 10, 0.85
_MAX_SURPRISE = 0.085  # of an interval; healthy drivers have 0.03 to 0.06, fibrillation 0.1 or more


class IrregularRhythmDetector:
    def __init__(self) -> None:
        self._upstrokes: deque[tuple[float, int, Floats]] = deque()
        self._found = False

    def add(self, peak: Peak, waves: Waves) -> None:
        wave = waves.recent(SAMPLE_HZ)
        held = np.arange(waves.count - len(wave), waves.count)
        shape = np.interp(peak.upstroke + _UPSTROKE, held, wave)
        self._upstrokes.append((peak.upstroke / SAMPLE_HZ, peak.height, shape - shape.mean()))

    def is_irregular(self, now_s: float) -> bool:
        """Call once a second."""
        while self._upstrokes and self._upstrokes[0][0] < now_s - _MEMORY_S:
            self._upstrokes.popleft()
        self._found = len(self._upstrokes) >= _MIN_BEATS and self._examine(now_s)
        return self._found

    def _examine(self, now_s: float) -> bool:
        times, heights, shapes = map(np.array, zip(*self._upstrokes, strict=True))
        is_beat = heights > least_beat_height(heights, times[-1] - times[0])
        times, shapes = times[is_beat], shapes[is_beat]
        rises = np.ptp(shapes, axis=1)  # unlike heights, these do not shrink when beats crowd
        unlikeness = _MAX_HELD_UNLIKENESS if self._found else _MAX_UNLIKENESS
        leeway = _HELD_LEEWAY if self._found else _NEW_LEEWAY if now_s < _NEW_S else 1.0
        return bool(
            len(times) >= _MIN_BEATS
            and np.diff([*times, now_s]).max() <= _MAX_INTERVAL_S
            and shapes.var(axis=0).mean() <= unlikeness * np.mean(shapes**2)
            and rises.std() <= _MAX_RISE_SPREAD * rises.mean()
            and is_uneven(np.diff(times), leeway)
        )


def is_uneven(intervals: Floats, leeway: float = 1.0) -> bool:
    """Whether they jump about as no healthy heart's do. NaN is a break.

    Deep breathing swings them as far, but so smoothly that the two before foretell the next.
    """
    usual = median(intervals)
    step_share = median(np.abs(np.diff(intervals))) / usual
    if not _MIN_UNEVEN_STEP * leeway < step_share <= _MAX_BREATHING_STEP:
        return step_share > _MAX_BREATHING_STEP
    threes = np.lib.stride_tricks.sliding_window_view(intervals / usual, min(3, len(intervals)))
    threes = threes[~np.isnan(threes).any(axis=1)]
    if len(threes) < _MIN_THREES:
        return False
    before, after = np.column_stack([threes[:, :2], np.ones(len(threes))]), threes[:, 2]
    weights = np.ones(len(threes))
    for _ in range(3):  # towards the least absolute error, so that a lone early beat counts little
        forecast = before @ np.linalg.lstsq(before * weights[:, None], after * weights, None)[0]
        surprises = np.abs(after - forecast)
        weights = 1 / np.sqrt(surprises + 0.02)
    return bool(
        np.sort(surprises)[: int(_USUAL_SHARE * len(threes))].mean() > _MAX_SURPRISE * leeway
    )
