"""Puts a wave's samples at their true times. Raises ValueError with the fault and its remedy."""

import numpy as np

from cabinlab.references import timing
from cabinlab.references.dropouts import lasting_rises_s, paces, packet_ends
from cabinlab.references.records import MAX_SAMPLES, Channel, Wave
from cabinpulse.core.arrays import Floats, Integers

MIN_RATE_HZ, MAX_RATE_HZ = 10, 20_000
_LEAP = "its times leap by days. Cut it to the recording's time"
_MAX_BRIDGED_STEPS = 3.5
_MIN_PACKET_LOSS_S = 0.05
_MAX_SURE_LOSS = 2  # samples; a counter that wraps cannot tell a longer loss from a far longer one


def evenly_sampled(wave: Channel, others: list[Channel], given_hz: float | None) -> Wave:
    """Its kind is left empty. A stated rate outranks a time column, but keeps that one's gaps."""
    times = [c for c in others if timing.is_time(c) and not timing.is_counter(c)]
    time = max(times, key=timing.merit, default=None)
    if not (rate_hz := given_hz or wave.rate_hz):
        if time is None:
            raise ValueError(
                "it does not show its sampling rate. Give it in Hz with --reference-rate"
            )
        return _by_times(wave.values, time)
    _checked(rate_hz)
    if counter := next(filter(timing.counts_rows, others), None):
        # Just under 1000 Hz, whole milliseconds look like a counter that skips.
        span_ms = np.nanmax(counter.values) - np.nanmin(counter.values)
        if abs(span_ms * rate_hz / 1000 - (len(counter.values) - 1)) >= 2:
            return _by_counter(wave.values, counter.values, rate_hz)
    if time is not None and _has_gaps(time, rate_hz):
        timed = _by_times(wave.values, time)
        agrees = abs(timed.rate_hz / rate_hz - 1) < 0.02
        return Wave("", timed.values, timed.rate_hz if agrees else rate_hz)
    return Wave("", wave.values, float(rate_hz))


def _has_gaps(time: Channel, rate_hz: float) -> bool:
    t = time.values[np.isfinite(time.values)]
    steps = np.diff(t)
    if not timing.rises(time, least_share=0) or t[-1] <= t[0]:
        return False
    span_s = (t[-1] - t[0]) * (timing.named_unit_s(time.name) or _sample_unit_s(t))
    is_whole = abs(span_s * rate_hz - (len(time.values) - 1)) < 2
    usual = np.median(steps)
    jitter = np.median(np.abs(steps - usual))
    return not is_whole and bool(steps.max() > usual + max(usual / 2, 8 * jitter))


def _by_counter(values: Floats, counter: Floats, rate_hz: float) -> Wave:
    steps = timing.counted_steps(counter)
    if steps.sum() > MAX_SAMPLES:
        raise ValueError(_LEAP)
    places = np.append(0, np.cumsum(steps))
    even = np.full(places[-1] + 1, np.nan)
    even[places] = values
    unsure = places[1:][steps > _MAX_SURE_LOSS + 1]
    if (wrap := timing.wraps_at(counter)) and wrap < rate_hz and len(unsure):
        note = (
            f"The reference lost samples at {len(unsure)} place(s), the first at "
            f"{unsure[0] / rate_hz:.1f} s. Its counter wraps at {wrap}, so it may have lost more "
            "than it shows, and its later beats may be early."
        )
        return Wave("", even, rate_hz, breaks=tuple(unsure), notes=(note,))
    return Wave("", even, rate_hz)


def _by_times(values: Floats, time: Channel) -> Wave:
    timed = np.isfinite(time.values)
    t, values = time.values[timed], values[timed]
    t = timing.from_own_start(t * (timing.named_unit_s(time.name) or _sample_unit_s(t)))
    steps = np.diff(t)
    if t[-1] <= t[0] or np.mean(steps < 0) > 0.01:
        raise ValueError("its times do not rise. Sort it, or give the rate with --reference-rate")
    timing.check_order(t)
    t = np.maximum.accumulate(t)
    # A coarse clock, or one stamp for each packet: many rows then share nearly one time.
    if np.mean(steps <= (together_s := 0.2 * _trimmed_mean(steps))) > 0.2:
        t = steady_times(t, packet_ends(t, together_s)[:-1])  # the last packet may be cut short
    step_s = _usual_step(np.diff(t))
    if (t[-1] - t[0]) * (rate_hz := _checked(1 / step_s)) > MAX_SAMPLES:
        raise ValueError(_LEAP)
    even_t = t[0] + np.arange(round((t[-1] - t[0]) * rate_hz) + 1) / rate_hz
    known = np.isfinite(values)
    if known.sum() < 2:
        raise ValueError("no row has both a time and a value. Check its columns")
    t, values = t[known], values[known]
    even = np.interp(even_t, t, values, np.nan, values[-1])
    around = np.clip(np.searchsorted(t, even_t) - 1, 0, len(t) - 2)
    even[np.diff(t)[around] > _MAX_BRIDGED_STEPS * _usual_step(np.diff(t))] = np.nan
    even[even_t > t[-1] + step_s] = np.nan
    return Wave("", even, rate_hz, float(even_t[0]))


def _trimmed_mean(steps: Floats) -> float:
    """Without the longest pauses."""
    rises = steps[steps > 0]
    return float(np.mean(steps[steps <= 5 * np.percentile(rises, 99, method="lower")]))


def _usual_step(steps: Floats) -> float:
    """Leaves out gaps, but not the two sizes of step that rounded times give."""
    middle = np.median(steps)
    is_rounded = np.mean(steps > 1.6 * middle) > 0.25
    return float(np.mean(steps[steps <= (2.6 if is_rounded else 1.6) * middle]))


def steady_times(stamps: Floats, ends: Integers) -> Floats:
    """Even times, with a gap wherever the stamps at the packets' `ends` show a loss."""
    rows = np.arange(len(stamps))
    if len(ends) < 4:
        raise ValueError("its times are too coarse. Give the rate with --reference-rate")
    arrived, lost_s = stamps[ends], np.zeros(len(stamps))
    step_s = float(np.median(paces(arrived, ends.astype(float))))
    period_s = float(np.median(np.diff(arrived)))
    for _ in range(3):  # the rate and the losses each depend on the other
        delay_s = arrived - ends * step_s
        jitter_s = 2 * float(np.percentile(np.abs(np.diff(delay_s)), 75))
        rises_s = lasting_rises_s(delay_s, max(_MIN_PACKET_LOSS_S, jitter_s), jitter_s, period_s)
        step_s = _common_slope(ends, arrived, np.cumsum(rises_s > 0)) or step_s
    for packet in np.flatnonzero(rises_s):
        first, last = ends[packet - 1], ends[packet]
        lost_s[first + 1 + np.argmax(np.diff(stamps[first : last + 1]))] = rises_s[packet]
    return np.asarray(stamps[0] + rows * step_s + np.cumsum(lost_s))


def _common_slope(rows: Integers, t: Floats, stretch: Integers) -> float:
    """Of one line for each stretch between losses."""
    counts = np.bincount(stretch)
    centred = rows - (np.bincount(stretch, rows) / counts)[stretch]
    return float(centred @ (t - t[0]) / max(centred @ centred, 1e-30))


def _sample_unit_s(t: Floats) -> float:
    """Units are a thousand apart, so only one gives a sensor's rate."""
    step = _trimmed_mean(np.diff(t)) if t[-1] > t[0] else 0
    return next((u for u in timing.UNITS_S.values() if 1 / 9000 < step * u <= 1 / 9), 1.0)


def _checked(rate_hz: float) -> float:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise ValueError(
            f"it has {rate_hz:.3g} samples a second, and a wave needs {MIN_RATE_HZ} to "
            f"{MAX_RATE_HZ}. Give the raw wave or RR intervals, or correct it with --reference-rate"
        )
    return float(rate_hz)
