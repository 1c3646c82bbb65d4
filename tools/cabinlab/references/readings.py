"""What columns with no telling name mean: each reading is tried, and exactly one must fit.

Raises ValueError with the fault and its remedy.
"""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from cabinlab.references import timing
from cabinlab.references.formats import listed
from cabinlab.references.intervals import clock_keeps_pace, times_agree
from cabinlab.references.records import MAX_INTERVAL_S, MIN_INTERVAL_S, Channel
from cabinpulse.core.arrays import Floats

_MAX_BARE_INTERVALS = 20_000
_MIN_WAVE_PERIOD = 15  # in samples; breathing makes intervals repeat too, but sooner
_MIN_WAVE_SAMPLES = 300
_RATES_BPM = 30, 220
_RATES_ONLY = (
    "it holds rates and no beats. Export RR intervals or the raw wave, "
    "or name the wave with --reference-channel"
)


@dataclass(frozen=True)
class Reading:
    channel: Channel
    kind: str | None  # None for a wave whose shape must tell


def only_reading(
    candidates: list[Channel], channels: list[Channel], is_sampled: bool, kind: str | None
) -> Reading:
    """`is_sampled` says that the user or the file's name has shown it to be a wave."""
    fitting = [
        reading
        for channel in candidates
        for reading in _readings_of(channel, _beside(channel, channels), is_sampled, kind)
    ]
    by_kind = {k: [r for r in fitting if r.kind == k] for k in ("beats", "rr", None)}
    if beats := by_kind["beats"]:  # several columns of times say the same
        beats[:] = [max(beats, key=lambda reading: timing.merit(reading.channel))]
    if agreed := [r for r in by_kind["rr"] if beats and _agree(beats[0].channel, r.channel)]:
        return agreed[0]
    if len(fitting := [*beats, *by_kind["rr"]] or by_kind[None]) == 1:
        return fitting[0]
    if not fitting and any(map(_may_be_rates, channels)):
        raise ValueError(_RATES_ONLY)
    if not fitting and len(candidates) == 1 and timing.counts_rows(candidates[0]):
        return Reading(candidates[0], "beats")  # whose unit the user must then give
    if not fitting:
        raise ValueError("it holds no wave, beat times or RR intervals. Export one of those")
    if len({reading.kind for reading in fitting}) == 1:
        raise ValueError(
            f"it has several channels ({numbered(channels)}). Name one with --reference-channel"
        )
    first, second = (1 + [id(c) for c in channels].index(id(r.channel)) for r in fitting[:2])
    raise ValueError(
        f"column {first} may be beat times, or column {second} RR intervals. "
        "Say which with --reference-kind beats or --reference-kind rr"
    )


def numbered(channels: list[Channel]) -> str:
    return listed([f"{n} {c.name}".strip() for n, c in enumerate(channels, 1)])


def _beside(channel: Channel, channels: list[Channel]) -> list[Channel]:
    return [c for c in channels if c is not channel and len(c.values) == len(channel.values)]


def _readings_of(
    channel: Channel, others: list[Channel], is_sampled: bool, kind: str | None
) -> list[Reading]:
    if timing.is_time(channel):
        # Intervals that only ever rise are rare, but as times they would be no heart's.
        if kind in (None, "beats") and _may_be_beats(channel, others, kind):
            return [Reading(channel, "beats")]
        if others or kind == "beats" or not _may_be_intervals(channel, others):
            return []
    if kind == "beats":
        return []
    if kind == "rr":
        return [Reading(channel, "rr")] * (not others or bool(_unit_as_intervals(channel)))
    if kind or is_sampled or channel.rate_hz or timing.has_sample_times(others):
        return [Reading(channel, None)]
    return [Reading(channel, "rr" if _may_be_intervals(channel, others) else None)]


def _known(channel: Channel) -> Floats:
    return np.asarray(channel.values[np.isfinite(channel.values)])


def _in_seconds(times: Channel) -> Floats | None:
    """In the unit, if any, that puts its rows about a heartbeat apart."""
    step, named_s = timing.row_step(times), timing.named_unit_s(times.name)
    units = [named_s] if named_s else timing.UNITS_S.values()
    fitting = (times.values * u for u in units if MIN_INTERVAL_S <= step * u <= MAX_INTERVAL_S)
    return next(fitting, None)


def _may_be_beats(times: Channel, others: list[Channel], kind: str | None) -> bool:
    if kind:
        return True
    steps = np.diff(_known(times))
    if timing.counts_rows(times):
        return False
    if not others:
        if times.name == "clock_s":
            raise ValueError("it holds only times of day. If they are beats, add --reference-kind")
        return True
    if np.mean(steps < 0.3 * np.median(steps)) > 0.02:  # rows that came in one packet
        return False
    if any(_is_wave_at(times, other) for other in others):
        return False
    if (t := _in_seconds(times)) is None:
        # Sample numbers: hundreds apart, and as uneven as a heart.
        is_whole = not timing.named_unit_s(times.name) and not np.any(steps % 1)
        return bool(is_whole and 50 < np.median(steps) < 5000 and np.std(steps) > 1)
    is_logged = any(_may_be_rates(other) and not _are_its_rates(t, other) for other in others)
    if is_logged and not any(_may_be_intervals(other, [times]) for other in others):
        raise ValueError(f"{_RATES_ONLY}. If its times are beats, add --reference-kind beats")
    return not is_logged and times.name != "clock_s"


def _is_wave_at(times: Channel, other: Channel) -> bool:
    """Samples 2 ms apart are like beats 2 s apart, but no heart ticks so evenly for so long."""
    values, steps = _known(other), np.diff(_known(times))
    if len(values) <= _MIN_WAVE_SAMPLES or timing.is_time(other) or len(np.unique(values)) < 4:
        return False
    is_smooth = np.median(steps) > MAX_INTERVAL_S and np.std(np.diff(values)) < 0.7 * np.std(values)
    return bool(is_smooth or np.mean(np.isclose(steps, np.median(steps))) > 0.9)


def _may_be_rates(channel: Channel) -> bool:
    low, high = np.percentile(_known(channel), [10, 90])
    return bool(_RATES_BPM[0] <= low and high <= _RATES_BPM[1] and not timing.is_time(channel))


def _are_its_rates(t: Floats, rates: Channel) -> bool:
    """Whether each row's rate is that of its own interval, as in a list of beats."""
    steps_s = np.diff(t)
    errors_s = (
        np.abs(steps_s - 60 / np.maximum(r, 1)) for r in (rates.values[1:], rates.values[:-1])
    )
    is_uneven = np.nanstd(steps_s) > 0.005
    return bool(is_uneven and any(np.mean(error < 0.012) > 0.8 for error in errors_s))


def _unit_as_intervals(channel: Channel) -> float | None:
    values = _known(channel)
    return timing.interval_unit_s(values[values > 0]) if np.mean(values < 0) < 0.05 else None


def _may_be_intervals(channel: Channel, others: list[Channel]) -> bool:
    values, unit_s = _known(channel), _unit_as_intervals(channel)
    is_flag = bool(others) and set(np.unique(values)) <= {0, 1}
    if not unit_s or is_flag or len(values) > _MAX_BARE_INTERVALS or _repeats_as_a_wave(values):
        return False
    for time in others:
        if timing.is_time(time) and not timing.is_counter(time) and not _agree(time, channel):
            t, known = _in_seconds(time), np.isfinite(time.values) & (channel.values > 0)
            ends_t = np.cumsum(channel.values[known]) * unit_s
            if t is None or not clock_keeps_pace(t[known], ends_t):
                return False
    return True


def _agree(times: Channel, intervals: Channel) -> bool:
    t, known = _in_seconds(times), np.isfinite(times.values) & (intervals.values > 0)
    unit_s = _unit_as_intervals(intervals)
    if t is None or unit_s is None or known.sum() < 2:
        return False
    return times_agree(t[known], intervals.values[known] * unit_s)


def _repeats_as_a_wave(values: Floats) -> bool:
    steps = np.diff(values)
    if not steps.any():
        return False
    likeness = signal.correlate(steps, steps, method="fft")[len(steps) - 1 :] / (steps @ steps)
    lags, _ = signal.find_peaks(likeness)
    slow, quick = (likeness[lags[(lags >= _MIN_WAVE_PERIOD) == side]] for side in (True, False))
    return len(values) > _MIN_WAVE_SAMPLES and slow.max(initial=0) > max(
        0.15, 1.5 * quick.max(initial=0)
    )
