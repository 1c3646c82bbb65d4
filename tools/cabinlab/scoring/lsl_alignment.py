"""Places a reference by the LSL times at which its file logged the monitor's own seconds."""

import numpy as np
from scipy import stats

from cabinlab.references.records import Beats, MonitorLog
from cabinlab.scoring.clock_alignment import MAX_DRIFT_PPM, Alignment
from cabinlab.scoring.replay import Published

_MAX_STRAY_S = 0.1  # of a logged second from the line through them all
_MIN_RATES = 10
_MAX_RATE_ERROR_BPM = 0.5
_SHIFTS_S = -2, -1, 1, 2


def lsl_alignment(published: Published, beats: Beats) -> Alignment:
    """Raises ValueError with the doubt, unless the reference's log is surely of this very run."""
    run, *others = beats.monitor_logs
    if others or not np.all(np.diff(run.t) > 0):
        raise ValueError("it holds several monitors or runs")
    every = len(run.t) // 500 + 1  # the line costs the square of its points
    ahead_s = run.reference_t - run.t
    slope = float(stats.theilslopes(ahead_s[::every], run.t[::every])[0])
    alignment = Alignment(float(np.median(ahead_s - slope * run.t)), 1e6 * slope, "lsl")
    strays_s = np.abs(alignment.to_reference(run.t) - run.reference_t)
    if abs(alignment.drift_ppm) > MAX_DRIFT_PPM or np.percentile(strays_s, 95) > _MAX_STRAY_S:
        raise ValueError("the monitor's seconds do not keep pace with them")
    overlaps = beats.t[0] < run.reference_t[-1] and run.reference_t[0] < beats.t[-1]
    if not (run.shares_clock and overlaps):
        raise ValueError("the sensor's are on another clock or from another time")
    # Two runs of a resting person have like rates, but only one run has them at the same seconds.
    error_bpm, *shifted_bpm = (_rate_error_bpm(published, run, s) for s in (0, *_SHIFTS_S))
    if not error_bpm < min(_MAX_RATE_ERROR_BPM, 0.5 * min(shifted_bpm)):
        raise ValueError(
            "the pulse rates in it do not show that this recording is of the same run. "
            f"If it is, give --offset {alignment.offset_s:.3f}"
        )
    return alignment


def _rate_error_bpm(published: Published, run: MonitorLog, shift_s: int) -> float:
    ours = [published.vitals.get(round(t) + shift_s, {}).get("pr_bpm") for t in run.t]
    errors = np.abs(np.array(ours, float) - run.pr_bpm)
    return float(np.nanmean(errors)) if np.isfinite(errors).sum() >= _MIN_RATES else np.inf
