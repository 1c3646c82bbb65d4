"""Recognises a clear train of beats at uneven intervals, which has no line in the spectrum."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.core.maths import median
from cabinpulse.pulse.rate.spectrum import MAX_BPM, MIN_BPM, WINDOW_S
from cabinpulse.pulse.wave.fixed_point import POSITION_Q, SAMPLE_HZ
from cabinpulse.pulse.wave.peak_detector import Peak

_MEMORY_S = 30.0
_MIN_BEATS = 18
_BEAT_SHARE = 0.4  # of the usual upstroke; a reflected wave's is smaller
# The share of the upstrokes' power that their mean shape leaves out. Noise leaves 0.19 or more.
_MAX_UNLIKENESS, _MAX_HELD_UNLIKENESS = 0.14, 0.19
_DOUBTFUL_SHARE = 0.55  # of the least height of a beat
_MAX_HEIGHT_SPREAD = 0.3
_UPSTROKE = np.arange(-9, 5)  # samples round a peak
_MAX_INTERVAL_S = 2.2
# Of the median step from interval to interval, over the median interval.
_MIN_UNEVEN_STEP, _MAX_BREATHING_STEP = 0.1, 0.25
# Fibrillation has calm moments. A heart that has long been even needs the most proof.
_HELD_LEEWAY, _NEW_LEEWAY, _NEW_S = 0.75, 0.88, 45
_MIN_THREES, _USUAL_SHARE = 10, 0.85
_MAX_SURPRISE = 0.085  # of an interval; healthy drivers have 0.03 to 0.06, fibrillation 0.1 or more


@dataclass(frozen=True, slots=True)
class IrregularBeats:
    bpm: float
    countable: bool  # no recent peak could be either a beat or not


class IrregularRhythmDetector:
    def __init__(self) -> None:
        self._wave: deque[int] = deque([0] * SAMPLE_HZ, maxlen=SAMPLE_HZ)
        self._count = 0
        self._upstrokes: deque[tuple[float, int, Floats]] = deque()
        self._found = False

    def update(self, sample: int, peak: Peak | None) -> None:
        self._wave.append(sample)
        self._count += 1
        if peak:
            position = peak.position / (1 << POSITION_Q)
            held = np.arange(self._count - len(self._wave), self._count)
            shape = np.interp(position + _UPSTROKE, held, self._wave)
            self._upstrokes.append((position / SAMPLE_HZ, peak.height, shape - shape.mean()))
        while self._upstrokes and self._upstrokes[0][0] < self._count / SAMPLE_HZ - _MEMORY_S:
            self._upstrokes.popleft()

    def irregular_beats(self) -> IrregularBeats | None:
        irregular = self._examine() if len(self._upstrokes) >= _MIN_BEATS else None
        self._found = irregular is not None
        return irregular

    def _examine(self) -> IrregularBeats | None:
        now_s = self._count / SAMPLE_HZ
        times, heights, shapes = map(np.array, zip(*self._upstrokes, strict=True))
        # Even the slowest pulse has more beats than this, so this peak is one of them.
        rank = min(round(0.4 * (times[-1] - times[0])), len(times) - 1)
        least_height = _BEAT_SHARE * np.sort(heights)[-1 - rank]
        doubtful = (heights > _DOUBTFUL_SHARE * least_height) & (heights <= least_height)
        countable = not doubtful[times > now_s - WINDOW_S].any()
        times, heights, shapes = (x[heights > least_height] for x in (times, heights, shapes))
        if len(times) < _MIN_BEATS or np.diff([*times, now_s]).max() > _MAX_INTERVAL_S:
            return None
        limit = _MAX_HELD_UNLIKENESS if self._found else _MAX_UNLIKENESS
        if shapes.var(axis=0).mean() > limit * np.mean(shapes**2):
            return None
        if heights.std() > _MAX_HEIGHT_SPREAD * heights.mean():
            return None
        leeway = _HELD_LEEWAY if self._found else _NEW_LEEWAY if now_s < _NEW_S else 1.0
        bpm = float(60 / np.diff(times[times > now_s - WINDOW_S]).mean())
        if not MIN_BPM <= bpm <= MAX_BPM or not is_uneven(np.diff(times), leeway):
            return None
        return IrregularBeats(bpm, countable)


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
