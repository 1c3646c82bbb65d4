"""Time columns and their units. Raises ValueError with the fault and its remedy."""

import re

import numpy as np

from cabinlab.references.records import MAX_INTERVAL_S, MIN_INTERVAL_S, Channel
from cabinpulse.core.arrays import Floats

MIN_RATE_HZ, MAX_RATE_HZ = 10, 20_000
_MAX_SAMPLES = 200_000_000
_UNITS_S = {"ns": 1e-9, "us|µs|μs": 1e-6, "ms|msec|milliseconds": 1e-3, "s|secs?|seconds": 1.0}
_COUNTER = re.compile(r"(^|_)(samples?|index|idx|n?seq|n|no|nr|frame|number)(_|$)")
_TIME = re.compile(r"(^|_)(t|time|timestamp|date|clock|seconds|elapsed)(_|$)")
_EPOCH_S = 1e5  # a later start is a date, and says nothing about the recording's clock
_MAX_BRIDGED_S = 0.25


def is_time(channel: Channel) -> bool:
    steps = np.diff(channel.values[np.isfinite(channel.values)])
    rises = np.mean(steps < 0) < 0.01 and np.mean(steps > 0) > 0.5
    return bool(rises or _TIME.search(channel.name))


def merit(channel: Channel) -> tuple[bool, ...]:
    """Of a time column. A phone's clock marks a packet's arrival, so the sensor's own is better."""
    name = channel.name
    return not is_counter(channel), name != "clock_s", bool(named_unit_s(name)), bool(name)


def is_counter(channel: Channel) -> bool:
    if named_unit_s(channel.name):
        return False
    return bool(_COUNTER.search(channel.name) or np.all(np.diff(channel.values[:100]) == 1))


def named_unit_s(name: str) -> float | None:
    found = (unit for words, unit in _UNITS_S.items() if re.search(f"(^|_)({words})$", name))
    return next(found, None)


def interval_unit_s(intervals: Floats) -> float | None:
    """Seconds or milliseconds, whichever makes these a heart's intervals."""
    low, high = np.nanpercentile(intervals, [10, 90])
    fitting = (u for u in (1.0, 1e-3) if low * u >= MIN_INTERVAL_S and high * u <= MAX_INTERVAL_S)
    return next(fitting, None)


def from_own_start(t: Floats) -> Floats:
    first = t[np.isfinite(t)][0]
    return t - first if first > _EPOCH_S else t


def clock_among(channels: list[Channel]) -> Floats | None:
    """When each row was logged, in seconds, where rows are beats."""
    for channel in channels:
        if _TIME.search(channel.name):
            step = np.nanmean(np.diff(channel.values))
            for unit_s in _UNITS_S.values():
                if MIN_INTERVAL_S <= step * unit_s <= 10 * MAX_INTERVAL_S:
                    return channel.values * unit_s
    return None


def has_sample_times(channels: list[Channel]) -> bool:
    """As against none, or one for each beat."""
    times = [c for c in channels if is_time(c) and not is_counter(c)]
    if not times:
        return False
    time = max(times, key=merit)
    step = float(np.nanmean(np.diff(time.values)))
    unit_s = named_unit_s(time.name)
    return step * unit_s < MIN_INTERVAL_S if unit_s else not interval_unit_s(np.array([step]))


def evenly_sampled(
    wave: Channel, others: list[Channel], given_hz: float | None
) -> tuple[Floats, float, float]:
    """The values, their rate and the first one's time."""
    times = [c for c in others if is_time(c) and not is_counter(c)]
    if rate_hz := given_hz or wave.rate_hz:
        return wave.values, _checked(rate_hz), 0.0
    if not times:
        raise ValueError("it does not show its sampling rate. Give it in Hz with --reference-rate")
    time = max(times, key=merit)
    known = np.isfinite(time.values) & np.isfinite(wave.values)
    t, values = time.values[known], wave.values[known]
    t = from_own_start(t * (named_unit_s(time.name) or _sample_unit_s(t)))
    steps = np.diff(t)
    if t[-1] <= t[0] or np.mean(steps < 0) > 0.01:
        raise ValueError("its times do not rise. Sort it, or give the rate with --reference-rate")
    rate_hz = 1 / float(np.mean(steps[np.abs(steps) < 1])) if steps.min() < 1 else 1 / steps.min()
    if np.mean(steps == 0) > 0.2:  # a coarse clock, or one stamp for each packet
        return values, _checked((len(t) - 1) / (t[-1] - t[0])), float(t[0])
    if (t[-1] - t[0]) * _checked(rate_hz) > _MAX_SAMPLES:
        raise ValueError("its times leap by days. Cut it to the recording's time")
    t = np.maximum.accumulate(t)
    even_t = t[0] + np.arange(round((t[-1] - t[0]) * rate_hz) + 1) / rate_hz
    even = np.interp(even_t, t, values)
    even[np.diff(t)[np.clip(np.searchsorted(t, even_t) - 1, 0, len(t) - 2)] > _MAX_BRIDGED_S] = (
        np.nan
    )
    return even, rate_hz, float(t[0])


def _sample_unit_s(t: Floats) -> float:
    """Units are a thousand apart, so only one gives a sensor's rate."""
    step = (t[-1] - t[0]) / (len(t) - 1)
    return next((u for u in _UNITS_S.values() if 1 / 9000 < step * u <= 1 / 9), 1.0)


def _checked(rate_hz: float) -> float:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise ValueError(
            f"it has {rate_hz:.3g} samples a second, and a wave needs {MIN_RATE_HZ} to "
            f"{MAX_RATE_HZ}. Give the raw wave or RR intervals, or correct it with --reference-rate"
        )
    return float(rate_hz)
