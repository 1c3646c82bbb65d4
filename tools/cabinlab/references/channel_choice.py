"""Which channel is the heart's, and of what kind. The user is asked what a file does not show."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import signal

from cabinlab.references import timing
from cabinlab.references.formats import listed
from cabinlab.references.intervals import beats_from_intervals, beats_from_times
from cabinlab.references.readings import Reading, numbered, only_reading
from cabinlab.references.records import Beats, Channel, Hints, Wave
from cabinlab.references.sampling import evenly_sampled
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
KINDS = tuple(_KIND_NAMES)
BYSTANDERS = re.compile(r"trusted|hr|bpm|(heart|pulse)_?rate|spo2|(resp|since_start|.*status).*")
_BEST_NAMES = re.compile(r"(^|_|ml)(ii|ll_ra)(_|$)|^verity_ppg$")
_NO_TIME = re.compile(r"amp|height|value|type|label|quality")
MIN_VALUES = 8
_MIN_ECG_HZ = 90


def interpret(channels: list[Channel], hints: Hints, path: Path) -> Wave | Beats:
    named = [c for c in channels if kind_by_name(c.name)]
    channels = list(filter(_has_values, channels))
    if not channels or (named and not hints.channel and not any(map(_has_values, named))):
        where = f" in {named[0].name[:40]}" if named else ""
        raise InputError(
            f"The reference {path} has under {MIN_VALUES} numbers{where}. Give a longer one."
        )
    try:
        # Where a column tells the time, an empty row is only layout.
        if hints.empty_rows == "skip" or any(map(timing.is_time, channels)):
            channels = _without_empty_rows(channels)
        reading, rivals = _choose(channels, hints, path)
        reference = _read(reading, channels, hints, path)
    except ValueError as error:
        raise InputError(f"Cannot use the reference {path}: {error}.") from None
    if not rivals:
        return reference
    return replace(reference, notes=(*reference.notes, rivals_note(reading.channel.name, rivals)))


def rivals_note(name: str, rivals: list[str]) -> str:
    return (
        f"The reference was read from {name[:40]}, and not {listed(rivals)}. "
        "--reference-channel chooses another."
    )


def best_named(names: list[str]) -> int | None:
    """The place of the one that is best among channels of one kind, if any is."""
    return next((n for n, name in enumerate(names) if _BEST_NAMES.search(name)), None)


def _without_empty_rows(channels: list[Channel]) -> list[Channel]:
    empty_rows = list(next((c.empty_rows for c in channels if c.empty_rows), ()))
    if not empty_rows:
        return channels
    return [replace(c, values=np.delete(c.values, empty_rows), empty_rows=()) for c in channels]


def _read(reading: Reading, channels: list[Channel], hints: Hints, path: Path) -> Wave | Beats:
    chosen = reading.channel
    others = [c for c in channels if c is not chosen and len(c.values) == len(chosen.values)]
    unexplained = () if hints.empty_rows else chosen.empty_rows
    if reading.kind == "beats":
        return beats_from_times(chosen, others, hints.rate_hz)
    if reading.kind == "rr":
        if unexplained:
            raise ValueError(
                f"the empty row after interval {unexplained[0]} may be a lost beat, or only "
                "layout. Say which with --reference-empty-rows lost or --reference-empty-rows skip"
            )
        return beats_from_intervals(chosen, others, hints.rate_hz)
    wave = evenly_sampled(chosen, others, hints.rate_hz)
    notes = [
        f"The reference's {len(unexplained)} empty row(s) were taken for lost samples. "
        "If they are only layout, add --reference-empty-rows skip."
    ] * bool(unexplained)
    kind = hints.kind or reading.kind or _kind_of_wave(wave.values, wave.rate_hz, path)
    return replace(wave, kind=kind, notes=(*wave.notes, *notes))


def _has_values(channel: Channel) -> bool:
    return bool(np.isfinite(channel.values).sum() >= MIN_VALUES)


def kind_by_name(name: str) -> str | None:
    found = (kind for kind, words in _KIND_NAMES.items() if re.search(f"(^|_)({words})(_|$)", name))
    return next(found, None)


def _choose(channels: list[Channel], hints: Hints, path: Path) -> tuple[Reading, list[str]]:
    """Also the names of the channels that would have done as well."""
    signals = [c for c in channels if not BYSTANDERS.fullmatch(c.name)]
    if hints.channel:
        signals = [_named(channels, hints.channel)]
        if hints.kind:
            return Reading(signals[0], hints.kind), []
    for kind in [hints.kind] if hints.kind else KINDS:
        if named := [c for c in signals if kind_by_name(c.name) == kind and _fits(c, kind)]:
            best = best_named([c.name for c in named])
            return Reading(named[best or 0], kind), [c.name for c in named[1:] if best is None]
    varying = [c for c in signals if np.nanmax(c.values) > np.nanmin(c.values)] or signals
    if hints.kind == "beats" and len(varying) == 1:
        return Reading(varying[0], "beats"), []
    if hints.channel and timing.is_time(signals[0]):
        return Reading(signals[0], "beats"), []
    is_long = any(len(c.values) > 2 * (hints.rate_hz or np.inf) for c in varying)
    is_sampled = is_long or kind_by_name(plain_name(path.stem)) in ("ecg", "ppg")
    return only_reading(varying, channels, is_sampled, hints.kind), []


def _fits(channel: Channel, kind: str) -> bool:
    """A name such as ppg_time, beat_number or peak_height only sounds like its kind."""
    if kind == "beats":
        is_sorted = timing.rises(channel) or timing.rises(replace(channel, values=-channel.values))
        return not timing.counts_rows(channel) and (is_sorted or not _NO_TIME.search(channel.name))
    is_possible = kind == "rr" and timing.interval_unit_s(channel.values)
    return bool(is_possible) or not timing.rises(channel)


def _named(channels: list[Channel], name: str) -> Channel:
    wanted = plain_name(name)
    found = [c for c in channels if c.name == wanted]
    found = found or [c for c in channels if f"_{wanted}_" in f"_{c.name}_"]
    found = found or [c for n, c in enumerate(channels, 1) if str(n) == wanted]
    if not found:
        raise ValueError(f"it has no channel {name!r}. Choose among {numbered(channels)}")
    return found[0]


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
