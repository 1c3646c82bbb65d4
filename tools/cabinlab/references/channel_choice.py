"""Which channel is the heart's, and of what kind. The user is asked what a file does not show."""

import re
from pathlib import Path

import numpy as np
from scipy import signal

from cabinlab.references import timing
from cabinlab.references.formats import listed
from cabinlab.references.intervals import beats_from_intervals, beats_from_times
from cabinlab.references.records import Beats, Channel, Hints, Wave
from cabinpulse.core.arrays import Floats
from cabinpulse.errors import InputError
from cabinpulse.sources.table import plain_name

# Best first: a file that has both a wave and values made from it is read for the wave.
_KIND_NAMES = {
    "ecg": r"e[ck]g\w*?|lead|ml?ii|ii|v[1-6]",
    "ppg": r"ppg\d*|bvp|pleth\w*?|pulse(?!_?rate|_bpm)",
    "rr": r"rri?s?|ibis?|nni?|ppi?|r_r|intervals?",
    "beats": r"beats?|r?peaks?",
}
_BYSTANDERS = re.compile(r"trusted|hr|bpm|heart_?rate|pulse_?rate|spo2|resp\w*|since_start\w*")
_MIN_VALUES = 8
_MIN_ECG_HZ = 90
_MAX_BARE_INTERVALS = 20_000
_MIN_WAVE_PERIOD = 15  # in samples; breathing makes intervals repeat too, but sooner


def interpret(channels: list[Channel], hints: Hints, path: Path) -> Wave | Beats:
    named = [c for c in channels if kind_by_name(c.name)]
    channels = list(filter(_has_values, channels))
    if not channels or (named and not hints.channel and not any(map(_has_values, named))):
        where = f" in {named[0].name[:40]}" if named else ""
        raise InputError(
            f"The reference {path} has under {_MIN_VALUES} numbers{where}. Give a longer one."
        )
    try:
        chosen = _choose(channels, hints)
        others = [c for c in channels if c is not chosen and len(c.values) == len(chosen.values)]
        kind = hints.kind or _kind_of_values(chosen, others, hints, path)
        if kind == "beats":
            return beats_from_times(chosen, others, hints.rate_hz)
        if kind == "rr":
            return beats_from_intervals(chosen, timing.clock_among(others))
        values, rate_hz, start_t = timing.evenly_sampled(chosen, others, hints.rate_hz)
        return Wave(kind or _kind_of_wave(values, rate_hz, path), values, rate_hz, start_t)
    except ValueError as error:
        raise InputError(f"Cannot use the reference {path}: {error}.") from None


def _has_values(channel: Channel) -> bool:
    return bool(np.isfinite(channel.values).sum() >= _MIN_VALUES)


def kind_by_name(name: str) -> str | None:
    found = (kind for kind, words in _KIND_NAMES.items() if re.search(f"(^|_)({words})(_|$)", name))
    return next(found, None)


def _choose(channels: list[Channel], hints: Hints) -> Channel:
    names = listed([f"{n} {c.name}".strip() for n, c in enumerate(channels, 1)])
    if hints.channel:
        wanted = plain_name(hints.channel)
        found = [c for c in channels if c.name == wanted]
        found = found or [c for c in channels if f"_{wanted}_" in f"_{c.name}_"]
        found = found or [c for n, c in enumerate(channels, 1) if str(n) == wanted]
        if not found:
            raise ValueError(f"it has no channel {hints.channel!r}. Choose among {names}")
        return found[0]
    signals = [c for c in channels if not _BYSTANDERS.fullmatch(c.name)]
    for kind in [hints.kind] if hints.kind else _KIND_NAMES:
        if named := [c for c in signals if kind_by_name(c.name) == kind]:
            return next((c for c in named if re.search(r"(^|_|ml)ii(_|$)", c.name)), named[0])
    varying = [c for c in signals if np.nanmax(c.values) > np.nanmin(c.values)] or signals
    times = [c for c in varying if timing.is_time(c)]
    rest = [c for c in varying if not timing.is_time(c)]
    if len(rest) == 1 and hints.kind != "beats":
        return rest[0]
    if times and (hints.kind == "beats" or not rest):
        if len(signals) < len(channels) and all(c.name != "trusted" for c in channels):
            raise ValueError(
                "it holds rates and no beats. Export RR intervals or the raw wave, "
                "or name the wave with --reference-channel"
            )
        if (best := max(times, key=timing.merit)).name == "clock_s" and not hints.kind:
            raise ValueError("it holds only times of day. If they are beats, add --reference-kind")
        return best
    if not rest:
        raise ValueError("it holds no wave, beat times or RR intervals. Export one of those")
    raise ValueError(f"it has several channels ({names}). Name one with --reference-channel")


def _kind_of_values(chosen: Channel, others: list[Channel], hints: Hints, path: Path) -> str | None:
    """None for a wave whose shape must tell."""
    values = chosen.values[np.isfinite(chosen.values)]
    named = kind_by_name(chosen.name)
    if named in ("ecg", "ppg", "rr"):
        return named
    if named or timing.is_time(chosen):
        return "beats"
    if hints.rate_hz or chosen.rate_hz or timing.has_sample_times(others):
        return None
    if kind_by_name(plain_name(path.stem)) in ("ecg", "ppg") or len(values) > _MAX_BARE_INTERVALS:
        return None
    return "rr" if timing.interval_unit_s(values) and not _repeats_as_a_wave(values) else None


def _repeats_as_a_wave(values: Floats) -> bool:
    steps = np.diff(values)
    if not steps.any():
        return False
    likeness = signal.correlate(steps, steps, method="fft")[len(steps) - 1 :] / (steps @ steps)
    lags, _ = signal.find_peaks(likeness)
    slow, quick = (likeness[lags[(lags >= _MIN_WAVE_PERIOD) == side]] for side in (True, False))
    return len(values) > 300 and slow.max(initial=0) > max(0.15, 1.5 * quick.max(initial=0))


def _kind_of_wave(values: Floats, rate_hz: float, path: Path) -> str:
    if (named := kind_by_name(plain_name(path.stem))) in ("ecg", "ppg"):
        return str(named)
    if rate_hz < _MIN_ECG_HZ:
        return "ppg"
    finite = values[np.isfinite(values)]
    hz, power = signal.welch(finite, rate_hz, nperseg=min(len(finite), round(4 * rate_hz)))
    # The QRS complex has much of its power above 8 Hz, where a pulse wave has next to none.
    sharp_share = power[(hz > 8) & (hz < 25)].sum() / max(
        power[(hz > 0.7) & (hz < 25)].sum(), 1e-99
    )
    if 0.04 < sharp_share < 0.1:
        raise ValueError("it may be an ECG or a PPG. Say which with --reference-kind")
    return "ecg" if sharp_share >= 0.1 else "ppg"
