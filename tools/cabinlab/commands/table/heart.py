"""The pulse, HRV and breathing of a segment. No beat from outside it counts."""

import math
from collections.abc import Callable

import numpy as np

from cabinlab.commands.table.seconds import MIN_SHARE, Figures, Seconds, rows_of
from cabinlab.commands.table.segments import Segment
from cabinlab.drives.drive import Drive
from cabinlab.scoring.comparison import rmssd_of, sdnn_of
from cabinpulse.core.arrays import Floats
from cabinpulse.payloads import Beat
from cabinpulse.pulse.rate.spectrum import WINDOW_S as RATE_WINDOW_S
from cabinpulse.pulse.variability.breathing import WINDOW_S as BREATHING_WINDOW_S
from cabinpulse.pulse.variability.hrv import BALANCE_WINDOW_S, MAX_WINDOW_S, MIN_WINDOW_S, lf_hf
from cabinpulse.pulse.variability.nn_intervals import without_odd_ones

_SPREADS: dict[str, Callable[[Floats], float]] = {"rmssd": rmssd_of, "sdnn": sdnn_of}
_SKIN_SEEN = ("ok", "warming_up", "weak_signal", "motion")
_MIN_STEPS = 12
_MAX_WINDOWS = 200  # neighbours share most of their beats


class Heart:
    def __init__(self, drive: Drive) -> None:
        self._drive, beats = drive, drive.all_of(Beat)
        self._t, ibi_ms = np.array([(b.t, b.ibi_ms) for b in beats], float).reshape(-1, 2).T
        # A message that was lost leaves an interval with no beat at its start.
        follows = np.abs(1000 * np.diff(self._t, prepend=-math.inf) - ibi_ms) < 5
        self._ibi_ms = np.where(follows & (ibi_ms > 0), ibi_ms, np.nan)
        self._ends_t = drive.first_s + np.arange(drive.length_s)

    def figures(self, segment: Segment) -> Figures:
        figures = self._pulse(segment)
        for name in _SPREADS:
            figures |= self._variability(segment, name)
        return figures | self._balance(segment, figures) | self._breathing(segment)

    def _intervals(self, start_t: float, end_t: float) -> tuple[Floats, Floats]:
        """Those with both beats inside, and when they end. NaN is a break."""
        first, last = np.searchsorted(self._t, [start_t, end_t])
        return self._t[first + 1 : last], self._ibi_ms[first + 1 : last]

    def _from_windows(self, segment: Segment, name: str, window_s: float) -> Floats:
        """For each second, the mean of the windows that hold it and lie wholly in the segment."""
        starts_t, values = np.maximum(self._ends_t - window_s, 0), self._drive.columns[name]
        fits = (starts_t >= segment.start_t) & (self._ends_t <= segment.end_t) & ~np.isnan(values)
        sums, counts = (
            np.convolve(x, np.ones(round(window_s)))[round(window_s) - 1 :]
            for x in (np.where(fits, values, 0), fits)
        )
        seen = (counts > 0) & self._drive.has("state", *_SKIN_SEEN)
        return np.where(seen, sums / np.maximum(counts, 1), np.nan)

    def _pulse(self, segment: Segment) -> Figures:
        """Beats are counted. Where they were too noisy to time, the rate says how many came."""
        t, ibi_ms = self._intervals(segment.start_t, segment.end_t)
        ends_t, lengths_s = t[~np.isnan(ibi_ms)], ibi_ms[~np.isnan(ibi_ms)] / 1000
        edges_t = np.column_stack([ends_t - lengths_s, ends_t]).ravel()
        timed_s = np.cumsum(np.column_stack([0 * lengths_s, lengths_s]))
        seconds_t = np.append(self._ends_t[0] - 1, self._ends_t)
        timed = np.diff(np.interp(seconds_t, edges_t, timed_s)) if len(ends_t) else 0.0
        bpm = self._from_windows(segment, "pr_bpm", RATE_WINDOW_S)
        rated = np.clip(1 - timed, 0, 1) * ~np.isnan(bpm)
        measured_s = lengths_s.sum() + Seconds(self._drive, rated).within(segment)
        beats = len(ends_t) + Seconds(self._drive, rated * np.nan_to_num(bpm) / 60).within(segment)
        share = min(measured_s / segment.length_s, 1.0)
        return {
            "pulse_share": share,
            "pr_bpm": 60 * beats / measured_s if share >= MIN_SHARE else None,
        }

    def _normal(self, segment: Segment, name: str) -> tuple[Floats, Floats]:
        """The normal intervals among those that the monitor found clean enough for this measure."""
        t, ibi_ms = self._intervals(segment.start_t, segment.end_t)
        rows = np.flatnonzero(self._drive.known(f"{name}_ms") & self._drive.known("hrv_window_s"))
        ends_t = self._ends_t[rows]
        starts_t = np.append(ends_t - self._drive.columns["hrv_window_s"][rows], math.inf)
        earliest_t = np.minimum.accumulate(starts_t[::-1])[::-1][np.searchsorted(ends_t, t)]
        return t, without_odd_ones(np.where(earliest_t < t, ibi_ms, np.nan))

    def _variability(self, segment: Segment, name: str) -> Figures:
        """The monitor's own windows say how much of their beats' spread is timing noise."""
        spread, (_, normal) = _SPREADS[name], self._normal(segment, name)
        share = float(np.nansum(normal)) / 1000 / segment.length_s
        figures: Figures = {f"{name}_share": share, f"{name}_ms": None, f"{name}_error_ms": None}
        if share < MIN_SHARE or segment.length_s < MIN_WINDOW_S or _steps(normal) < _MIN_STEPS:
            return figures
        if not len(windows := self._windows(segment, name)):
            return figures
        plain_ms, (weights, told_ms, errors_ms, plains_ms) = spread(normal), windows.T
        noise = (1 - (told_ms / plains_ms) ** 2) * np.minimum(plain_ms, plains_ms) ** 2
        value_ms = math.sqrt(max(plain_ms**2 - np.average(noise, weights=weights), 0))
        error_ms = np.average(errors_ms * np.maximum(plain_ms / plains_ms, 1), weights=weights)
        return figures | {f"{name}_ms": value_ms, f"{name}_error_ms": float(error_ms)}

    def _windows(self, segment: Segment, name: str) -> Floats:
        """For each: a weight, the monitor's value and bound, and the plain spread of its beats."""
        columns = [
            self._drive.columns[n] for n in ("hrv_window_s", f"{name}_ms", f"{name}_error_ms")
        ]
        reach = rows_of(self._drive, Segment("", segment.start_t, segment.end_t + MAX_WINDOW_S))
        rows = reach.start + np.flatnonzero(np.all([column[reach] > 0 for column in columns], 0))
        found = []
        for row in rows[:: len(rows) // _MAX_WINDOWS + 1]:
            end_t, (window_s, told_ms, error_ms) = self._ends_t[row], (c[row] for c in columns)
            inside_s = min(end_t, segment.end_t) - max(end_t - window_s, segment.start_t)
            normal = without_odd_ones(self._intervals(end_t - window_s, end_t)[1])
            if inside_s > 0 and _steps(normal) >= _MIN_STEPS and (plain := _SPREADS[name](normal)):
                found.append(((inside_s / window_s) ** 4, told_ms, error_ms, plain))
        return np.array(found)

    def _balance(self, segment: Segment, hrv: Figures) -> Figures:
        """RMSSD is made of the high band and SDNN mostly of the low one, so their bounds carry."""
        t, normal = self._normal(segment, "rmssd")
        figures: Figures = dict.fromkeys(("lf_hf", "lf_hf_low", "lf_hf_high"))
        rmssd_ms, sdnn_ms = hrv["rmssd_ms"], hrv["sdnn_ms"]
        if not (rmssd_ms and sdnn_ms) or segment.length_s < BALANCE_WINDOW_S:
            return figures
        noise_ms = math.sqrt(max(rmssd_of(normal) ** 2 - rmssd_ms**2, 0) / 6)
        if (ratio := lf_hf(t, normal, segment.length_s, noise_ms)) is None:
            return figures
        doubts = (hrv["rmssd_error_ms"] or 0) / rmssd_ms, (hrv["sdnn_error_ms"] or 0) / sdnn_ms
        factor = (1 + math.hypot(*doubts)) ** 2
        return {"lf_hf": ratio, "lf_hf_low": ratio / factor, "lf_hf_high": ratio * factor}

    def _breathing(self, segment: Segment) -> Figures:
        per_min = self._from_windows(segment, "breaths_per_min", BREATHING_WINDOW_S)
        measured_s = Seconds(self._drive, ~np.isnan(per_min)).within(segment)
        share = measured_s / segment.length_s
        mean = float(np.nanmean(per_min)) if share >= MIN_SHARE else None
        return {"breathing_share": share, "breaths_per_min": mean}


def _steps(intervals_ms: Floats) -> int:
    return int(np.count_nonzero(~np.isnan(np.diff(intervals_ms))))
