"""Places an XDF file by the LSL times at which it logged the monitor's own seconds."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import stats

from cabinlab.references.records import Beats, MonitorLog
from cabinlab.scoring.clock_alignment import MAX_DRIFT_PPM, Alignment
from cabinlab.scoring.replay import Published
from cabinpulse.core.arrays import Floats

_MAX_STRAY_S = 0.1  # of a logged second from the line through them all
_MIN_SECONDS = 10
_TELLING = ("pr_bpm", "yaw_deg", "gaze_yaw_deg")  # any one of them can show that a run is the same
_MAX_ERROR = 0.5  # bpm, or degrees
_SHIFTS_S = -2, -1, 1, 2
_APART = "the sensor's are on another clock or from another time"

BySecond = Mapping[int, float | None]


def lsl_alignment(published: Published, beats: Beats) -> Alignment:
    """Raises ValueError with the doubt, unless the reference's log is surely of this very run."""
    logged_t = beats.monitor_logs[0].reference_t
    if not (beats.t[0] < logged_t[-1] and logged_t[0] < beats.t[-1]):
        raise ValueError(_APART)
    rates = {second: vitals["pr_bpm"] for second, vitals in published.vitals.items()}
    return logged_clock(beats.monitor_logs, {"pr_bpm": rates}, ". If it is, give --offset {:.3f}")


def logged_clock(
    logs: Sequence[MonitorLog], ours: Mapping[str, BySecond], remedy: str
) -> Alignment:
    """`ours` are the recording's own values, by field. `remedy` may take the doubted offset."""
    if len(logs) != 1 or not np.all(np.diff(t := logs[0].values.get("t", np.zeros(2))) > 0):
        raise ValueError("it holds several monitors or runs" if logs else "it has no --lsl streams")
    (run,), every = logs, len(t) // 500 + 1  # the line costs the square of its points
    ahead_s = run.reference_t - t
    slope = float(stats.theilslopes(ahead_s[::every], t[::every])[0])
    alignment = Alignment(float(np.median(ahead_s - slope * t)), 1e6 * slope, "lsl")
    strays_s = np.abs(alignment.to_reference(t) - run.reference_t)
    if abs(alignment.drift_ppm) > MAX_DRIFT_PPM or np.percentile(strays_s, 95) > _MAX_STRAY_S:
        raise ValueError("the monitor's seconds do not keep pace with them")
    if not run.shares_clock:
        raise ValueError(_APART)
    names = [name for name in _TELLING if name in ours and name in run.values]
    if not any(_is_same(ours[name], t, run.values[name]) for name in names):
        doubt = "the values in it do not show that this recording is of the same run"
        raise ValueError(doubt + remedy.format(alignment.offset_s))
    return alignment


def _is_same(ours: BySecond, t: Floats, logged: Floats) -> bool:
    """Two runs of a resting person have like values, but only one has them at the same seconds."""

    def error(shift_s: int) -> float:
        errors = np.abs(np.array([ours.get(round(s) + shift_s) for s in t], float) - logged)
        return float(np.nanmean(errors)) if np.isfinite(errors).sum() >= _MIN_SECONDS else np.inf

    return error(0) < min(_MAX_ERROR, 0.5 * min(map(error, _SHIFTS_S)))
