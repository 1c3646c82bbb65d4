"""When the samples of an LSL stream were taken. Raises ValueError with the fault and its remedy.

Few sensors stamp their own samples. A program stamps each one as it arrives, or stamps a packet's
last one and counts back at the nominal rate, so that packets overlap.
"""

import numpy as np

from cabinlab.references.dropouts import packet_ends
from cabinlab.references.intervals import unit_of
from cabinlab.references.records import Channel
from cabinlab.references.sampling import steady_times
from cabinpulse.core.arrays import Floats, Integers

_MAX_PACKET_S = 2.0
_BLOCK_S = 0.1
_FIRST_INTERVALS = 30


def sample_times(stamps: Floats) -> Floats:
    """Of a wave: without the jitter, and with a gap wherever samples were lost."""
    steps_s = np.diff(stamps)
    usual_s = np.median(steps_s)
    odd = np.flatnonzero(np.abs(steps_s - usual_s) > 0.2 * usual_s)
    are_rare = len(odd) < np.minimum(steps_s, _MAX_PACKET_S).sum() / _MAX_PACKET_S
    if are_rare and steps_s.min() > 0.5 * usual_s:
        return stamps  # they are the sensor's own
    mean_s = float(np.mean(np.minimum(steps_s, _MAX_PACKET_S)))
    if usual_s < 0.2 * mean_s:
        ends = packet_ends(stamps, 0.5 * mean_s)[:-1]
    elif not are_rare and len(odd) < 0.3 * len(steps_s):
        ends = odd
    else:
        ends = np.arange(len(stamps))
    ends = _least_late(stamps, ends, mean_s)
    t = steady_times(stamps, ends)
    # A sample is never stamped before it is taken, so the earliest stamps are the truest.
    return np.asarray(t + np.percentile((stamps - t)[ends], 10))


def _least_late(stamps: Floats, rows: Integers, step_s: float) -> Integers:
    """One row in each block, so that a delay must last for seconds to count as a loss."""
    blocks = rows // max(round(_BLOCK_S / step_s), 1)
    order = np.lexsort((stamps[rows] - rows * step_s, blocks))
    return rows[order[np.unique(blocks[order], return_index=True)[1]]]


def first_beat_time(stamps: Floats, intervals: Channel, rate_hz: float | None) -> float:
    """The latest that it can have been, since an interval is sent after it has ended."""
    rows = np.flatnonzero(intervals.values > 0)[:_FIRST_INTERVALS]
    ends_t = np.cumsum(intervals.values[rows]) * unit_of(intervals, rate_hz)[0]
    return float(np.min(stamps[rows] - ends_t))
