"""Beats from beat times or RR intervals. Raises ValueError with the fault and its remedy."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import median_filter

from cabinlab.references import timing
from cabinlab.references.dropouts import lasting_rises_s, paces, packet_ends
from cabinlab.references.records import MAX_INTERVAL_S, MIN_INTERVAL_S, Beats, Channel
from cabinpulse.core.arrays import Floats, Integers, Mask

_USUAL_OVER_BEATS = 11
_MAX_RATIO = 1.35  # to the usual interval; a missed beat gives 2, and an extra one 0.5
_MIN_MEASURED_S, _MAX_MEASURED_S = 0.05, 86_400  # anything else is a logger's way to write "none"
_ROUNDING_S = 0.011
_ONE_PACKET_S = 0.1
_MAX_PACE_ERROR = 0.07
_BLUETOOTH_S = 1 / 1024  # a strap's own unit, which some loggers pass on as ms
MIN_SOUND_SHARE = 0.3


def unlike_a_heart(beats: Beats) -> str | None:
    intervals_s = np.diff(beats.t)
    possible_s = intervals_s[intervals_s <= MAX_INTERVAL_S]  # the others may be gaps
    usual_s = np.median(possible_s if 4 * len(possible_s) > len(intervals_s) else intervals_s)
    if not MIN_INTERVAL_S < usual_s < 1.9:
        return f"its beats are {usual_s:.3g} s apart"
    # Even fibrillation has calm moments. Two marks for each beat give short and long in turn.
    step, skip = (np.quantile(abs(possible_s[n:] - possible_s[:-n]), 0.2) / usual_s for n in (1, 2))
    if step > 0.13 or step > max(0.08, 5 * skip):
        return f"its intervals jump by {step:.0%} or more at most beats"
    share = beats.trusted.mean()
    return f"only {share:.0%} of its intervals are sound" if share < MIN_SOUND_SHARE else None


def sound_intervals(t: Floats) -> Mask:
    return np.append(False, _are_sound(np.diff(t)))


def _are_sound(intervals_s: Floats) -> Mask:
    usual = median_filter(intervals_s, _USUAL_OVER_BEATS, mode="mirror")
    possible = (intervals_s >= MIN_INTERVAL_S) & (intervals_s <= MAX_INTERVAL_S)
    near_usual = (intervals_s < _MAX_RATIO * usual) & (_MAX_RATIO * intervals_s > usual)
    return np.asarray(possible & near_usual)


def beats_from_times(times: Channel, others: list[Channel], rate_hz: float | None) -> Beats:
    rows = np.flatnonzero(np.isfinite(times.values))
    rows = rows[np.argsort(times.values[rows], kind="stable")]
    values = times.values[rows]
    unit_s = 1 / rate_hz if rate_hz else timing.named_unit_s(times.name)
    if unit_s is None and not timing.is_counter(times):
        # Whole numbers may count the samples of any sensor, but a date is on a clock.
        step, units = np.median(np.diff(values)), timing.UNITS_S.values()
        fitting = (u for u in units if MIN_INTERVAL_S <= step * u <= MAX_INTERVAL_S)
        unit_s = next((u for u in fitting if u == 1 or values[0] > 1e11), None)
    if unit_s is None:
        raise ValueError(
            "its beat times may count samples or milliseconds. "
            "Give the count in a second, such as 1000, with --reference-rate"
        )
    t = timing.from_own_start(values * unit_s)
    trusted = sound_intervals(t)
    if (marks := _marks(others)) is not None:
        skips_a_row = np.abs(np.diff(rows, prepend=rows[0])) > 1
        trusted = marks[rows] & (trusted | ~skips_a_row)
    return Beats(t, trusted, "beat times")


def _marks(channels: list[Channel]) -> Mask | None:
    return next((c.values > 0 for c in channels if c.name == "trusted"), None)


def beats_from_intervals(intervals: Channel, others: list[Channel], rate_hz: float | None) -> Beats:
    """Times are sums of intervals. Another column, where there is one, places the gaps."""
    unit_s, unit = unit_of(intervals, rate_hz)
    marks = _marks(others)
    all_s = intervals.values * unit_s
    rows = np.flatnonzero((all_s > _MIN_MEASURED_S) & (all_s < _MAX_MEASURED_S))
    measured_s, are_whole = all_s[rows], not np.any(intervals.values[rows] % 1)
    if unit == "ms" and are_whole and _is_bluetooths(others, rows, intervals.values[rows]):
        measured_s, unit = intervals.values[rows] * _BLUETOOTH_S, "1/1024 s"
    clocks = list(_clocks(others, rows, measured_s))
    own_t = next(filter(lambda t: t is not None, (_ends(t, measured_s) for t in clocks)), None)
    notes = []
    if own_t is not None:
        ends_t = timing.from_own_start(np.append(own_t[0] - measured_s[0], own_t))[1:]
    else:
        lost_s = _lost_rows_s(rows, measured_s, others, clocks)
        ends_t = np.cumsum(measured_s + lost_s)
        if lost_s.any() and not clocks:
            notes.append(
                f"The reference lacks intervals at {np.count_nonzero(lost_s)} place(s), and has no "
                "clock. Each was taken to be as long as its neighbours, so later beats may be off."
            )
    description = f"RR intervals in {unit}"
    if logged := [t for t in clocks if _ends(t, measured_s) is None]:
        dropouts_s = _dropouts_s(logged[0], ends_t, float(np.median(measured_s)))
        ends_t = ends_t + np.cumsum(dropouts_s)
        if dropouts_s.any():
            count = np.count_nonzero(dropouts_s)
            description += f", with {count} dropout(s) placed by the logger's clock"
    sound = _are_sound(measured_s) & (True if marks is None else marks[rows])
    t, trusted = _beats(ends_t, measured_s, sound)
    if own_t is not None and (gaps := len(t) - len(ends_t) - 1):
        description += f", at their own times, with {gaps} gap(s)"
    is_guessed = unit == "ms" and are_whole and not (clocks or rate_hz)
    return Beats(t, trusted, description, notes=tuple(notes), unit_is_guessed=is_guessed)


def _is_bluetooths(others: list[Channel], rows: Integers, counts: Floats) -> bool:
    """Whether a clock keeps far better time with them so than as ms."""
    clocks = _clocks(others, rows, counts * _BLUETOOTH_S)
    strays_s = ([np.std(t - np.cumsum(counts) * u) for u in (_BLUETOOTH_S, 1e-3)] for t in clocks)
    return any(own < 0.7 * other for own, other in strays_s)


def unit_of(intervals: Channel, rate_hz: float | None) -> tuple[float, str]:
    values = intervals.values[intervals.values > 0]
    may_count = not timing.named_unit_s(intervals.name) and not np.any(values % 1)
    if rate_hz and rate_hz != 1000 and may_count and timing.could_be_intervals(values / rate_hz):
        return 1 / rate_hz, f"samples at {rate_hz:g} Hz"
    if (unit_s := timing.interval_unit_s(values)) is None:
        raise ValueError(
            "its values are not RR intervals in s or ms. Check --reference-channel and its kind, "
            "or give --reference-rate if they count samples"
        )
    return unit_s, "s" if unit_s == 1 else "ms"


def _beats(ends_t: Floats, intervals_s: Floats, sound: Mask) -> tuple[Floats, Mask]:
    """An interval after a gap brings two beats: the one that starts it is new too."""
    starts_t = ends_t - intervals_s
    gaps_s = starts_t - np.append(-np.inf, ends_t[:-1])
    after_gap = np.flatnonzero(gaps_s > MIN_INTERVAL_S / 2)
    t = np.maximum.accumulate(np.insert(ends_t, after_gap, starts_t[after_gap]))
    return t, np.insert(sound, after_gap, False)


def _clocks(others: list[Channel], rows: Integers, intervals_s: Floats) -> Iterator[Floats]:
    """Each column that tells when the rows were logged, in seconds. Sums fill its empty cells."""
    sums_s = np.cumsum(intervals_s)
    for channel in sorted(others, key=timing.merit, reverse=True):
        known = np.isfinite(channel.values[rows])
        t = channel.values[rows][known]
        if not timing.is_time(channel) or known.mean() < 0.5 or t[-1] <= t[0]:
            continue
        if timing.counts_rows(channel) and not timing.is_named_time(channel):
            continue
        named_s = timing.named_unit_s(channel.name)
        pace = (t[-1] - t[0]) / np.ptp(sums_s[known])
        units = [named_s] if named_s else [u for u in timing.UNITS_S.values() if pace * u < 300]
        if units and (named_s or pace * max(units) > 0.3):
            seconds = sums_s + np.interp(sums_s, sums_s[known], t * max(units) - sums_s[known])
            if timing.is_named_time(channel) or _ends(seconds, intervals_s) is not None:
                yield seconds


def times_agree(t: Floats, intervals_s: Floats) -> bool:
    return any(_ends(t, intervals_s * k) is not None for k in (1, 1000 * _BLUETOOTH_S))


def _ends(t: Floats, intervals_s: Floats) -> Floats | None:
    """When each interval ends, if `t` is the time of the beats themselves and not of packets."""
    best, best_share = None, 0.2
    for ends_t in t, t + intervals_s:
        left_over_s = np.diff(ends_t) - intervals_s[1:]
        share = float(np.mean(np.abs(left_over_s) <= _ROUNDING_S))
        is_neither = (np.abs(left_over_s) > _ROUNDING_S) & (left_over_s < MIN_INTERVAL_S)
        if share > best_share and np.mean(is_neither) < 0.05:
            best, best_share = ends_t, share
    return best


def _lost_rows_s(
    rows: Integers, intervals_s: Floats, others: list[Channel], clocks: list[Floats]
) -> Floats:
    """The time before each interval that went to rows with none, or to rows that are gone."""
    places = rows
    if counter := next(filter(timing.counts_rows, others), None):
        places = np.append(0, np.cumsum(timing.counted_steps(counter.values)))[rows]
    usual_s = median_filter(intervals_s, _USUAL_OVER_BEATS, mode="mirror")
    lost_s = np.asarray((np.diff(places, prepend=-1) - 1) * usual_s, float)
    if not clocks:
        return lost_s
    # A row with no interval may be a lost beat, or another sensor's row. The clock tells which.
    lost_s[0] = 0
    kept, dropped = (np.std(clocks[0] - np.cumsum(intervals_s + s)) for s in (lost_s, 0))
    return lost_s if kept < dropped else np.zeros(len(rows))


def clock_keeps_pace(stamps: Floats, ends_t: Floats) -> bool:
    """Whether the intervals add up to the time that passed, dropouts aside."""
    ends = packet_ends(stamps, _ONE_PACKET_S)
    if len(ends) < 2:
        return True
    least, most = np.percentile(paces(stamps[ends], ends_t[ends]), [10, 90])
    return bool(least < 1 + _MAX_PACE_ERROR and most > 1 - _MAX_PACE_ERROR)


def _dropouts_s(stamps: Floats, ends_t: Floats, usual_s: float) -> Floats:
    if not clock_keeps_pace(stamps, ends_t):
        raise ValueError(
            f"its intervals add up to {ends_t[-1] - ends_t[0]:.0f} s while its clock runs for "
            f"{stamps[-1] - stamps[0]:.0f} s, so it has not one row for each beat. "
            "Export every interval once, or remove the time column if that is wrong"
        )
    ends, lost_s = packet_ends(stamps, _ONE_PACKET_S), np.zeros(len(stamps))
    if len(ends) < 2:
        return lost_s
    delay_s, steps_s = (stamps - ends_t)[ends], np.diff(stamps[ends])
    # A packet's last beat has waited for up to one interval, if packets are sent by the clock.
    is_by_clock = np.mean(np.abs((steps_s + 0.25) % 0.5 - 0.25) < 0.08) > 0.6
    scatter_s = 2 * float(np.percentile(np.abs(np.diff(delay_s)), 90))
    spread_s = usual_s if is_by_clock else min(scatter_s, usual_s)
    rises_s = lasting_rises_s(delay_s, 0.55 * usual_s, spread_s, float(np.median(steps_s)))
    few_s = np.round(rises_s / usual_s) * usual_s
    lost_s[ends[:-1] + 1] = np.where(few_s < 2.5 * usual_s, few_s, rises_s)[1:]
    return lost_s
