"""Time columns, counters and their units."""

import re

import numpy as np

from cabinlab.references.records import MAX_INTERVAL_S, MIN_INTERVAL_S, Channel
from cabinpulse.core.arrays import Floats, Integers

UNITS_S = {"ns": 1e-9, "us|µs|μs": 1e-6, "ms|msec|millisec(ond)?s?": 1e-3, "s|secs?|seconds": 1.0}
_COUNTER = re.compile(r"(^|_)(samples?|index|idx|n?seq|n|no|nr|frame|number|counter)(_|$)")
_TIME = re.compile(r"(^|_)(t|time|timestamp|date|clock|seconds|elapsed)(_|$)")
_EPOCH_S = 1e5  # a later start is a date, and says nothing about the recording's clock


def _steps(channel: Channel) -> Floats:
    return np.diff(channel.values[np.isfinite(channel.values)])


def row_step(time: Channel) -> float:
    """The usual one, or the mean where many rows share a stamp."""
    steps = _steps(time)
    return float(np.median(steps) if np.mean(steps > 0) > 0.8 else np.mean(steps))


def rises(channel: Channel, least_share: float = 0.5) -> bool:
    steps = _steps(channel)
    return bool(np.mean(steps < 0) < 0.01 and np.mean(steps > 0) > least_share)


def is_named_time(channel: Channel) -> bool:
    return bool(_TIME.search(channel.name))


def is_time(channel: Channel) -> bool:
    return rises(channel) or is_named_time(channel) or counts_rows(channel)


def merit(channel: Channel) -> tuple[bool, ...]:
    """Of a time column. A phone's clock marks a packet's arrival, so the sensor's own is better."""
    name = channel.name
    moves = bool(_steps(channel).any())
    return moves, not is_counter(channel), name != "clock_s", bool(named_unit_s(name)), bool(name)


def is_counter(channel: Channel) -> bool:
    return counts_rows(channel) or (
        not named_unit_s(channel.name) and bool(_COUNTER.search(channel.name))
    )


def counts_rows(channel: Channel) -> bool:
    """Whether it goes up by 1 for each row that was not lost."""
    if named_unit_s(channel.name) or np.mean(_steps(channel) == 1) < 0.7:
        return False
    wraps_to_its_start = not wraps_at(channel.values) or np.nanmin(channel.values) in (0, 1)
    return wraps_to_its_start and bool(np.all(np.nan_to_num(channel.values) % 1 == 0))


def wraps_at(counter: Floats) -> int | None:
    if not np.any(np.diff(counter) < 0):
        return None
    return int(np.nanmax(counter) - np.nanmin(counter)) + 1


def counted_steps(counter: Floats) -> Integers:
    """From each row to the next: 1, or more where rows were lost."""
    rows = np.arange(len(counter))
    known = np.isfinite(counter)
    counted = np.diff(counter[known])
    if (wrap := wraps_at(counter)) and np.median(wrap + counted[counted < 0]) < wrap / 2:
        counted %= wrap
    steps = np.ones(len(counter) - 1, np.int64)
    steps[rows[known][1:] - 1] += np.clip(counted - np.diff(rows[known]), 0, 1e12).astype(np.int64)
    return steps


def named_unit_s(name: str) -> float | None:
    found = (unit for words, unit in UNITS_S.items() if re.search(f"(^|_)({words})$", name))
    return next(found, None)


def could_be_intervals(intervals_s: Floats) -> bool:
    """Up to a quarter may be artefacts, or span beats that were missed."""
    known_s = intervals_s[np.isfinite(intervals_s)]
    fitting = (known_s >= MIN_INTERVAL_S) & (known_s <= MAX_INTERVAL_S)
    return bool(len(known_s) and fitting.mean() >= 0.75)


def interval_unit_s(intervals: Floats) -> float | None:
    """The unit, if any, that makes these a heart's intervals. Units are too far apart for two."""
    return next((unit for unit in (1.0, 1e-3) if could_be_intervals(intervals * unit)), None)


def check_order(t: Floats) -> None:
    if (steps_s := np.diff(t)).min() < -2:  # packets can overlap by less
        back_s, at_s = -steps_s.min(), t[steps_s.argmin()]
        raise ValueError(f"its times run back by {back_s:.3g} s at {at_s:.1f} s. Cut it to one run")


def from_own_start(t: Floats) -> Floats:
    first = t[np.isfinite(t)][0]
    return t - first if first > _EPOCH_S else t


def has_sample_times(channels: list[Channel]) -> bool:
    """As against none, or one for each beat."""
    times = [c for c in channels if is_time(c) and not is_counter(c)]
    if not times:
        return False
    time = max(times, key=merit)
    step = row_step(time)
    if unit_s := named_unit_s(time.name):
        return step * unit_s < MIN_INTERVAL_S
    return not any(MIN_INTERVAL_S <= step * unit <= MAX_INTERVAL_S for unit in UNITS_S.values())
