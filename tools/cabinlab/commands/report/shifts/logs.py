"""Finds the shift logs among the inputs, reads them, and names their vans."""

import logging
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
from msgspec.json import Decoder
from msgspec.structs import replace

from cabinlab.commands.report.shifts.shift import Shift
from cabinlab.commands.report.shifts.van import Kept, shifts_of
from cabinlab.core.jobs import Progress, Workers, run_jobs
from cabinlab.reports.quantities import counted
from cabinlab.reports.tables import printable
from cabinpulse.core.clock import epoch_s_of
from cabinpulse.core.files import open_text
from cabinpulse.errors import InputError
from cabinpulse.outputs.shift_log.database import FILE_NAME, read_rows
from cabinpulse.payloads import (
    DriverWarning,
    Event,
    Fault,
    Marker,
    Measures,
    Period,
    Vitals,
)

log = logging.getLogger(__name__)

_PERIOD_TOPIC = re.compile(r'"topic"\s*:\s*"cabinpulse/[^/"]+/period"')
_FIRST_PERIOD_CHARS = 2_000_000  # ten minutes full of alarms take a third of this
_UNUSED_TOPICS = ("fatigue", "attention")
_DECODERS: dict[str, Decoder[Any]] = {"status": Decoder(str)} | {
    kind.topic: Decoder(kind)
    for kind in (Period, Event, DriverWarning, Fault, Marker, Measures, Vitals)
}
_SUFFIX = Path(FILE_NAME).suffix
_MAX_PERIOD_S, _MAX_RUN_S, _LAST_EPOCH_S = 7200, 10**9, 2**33

_ByStart = dict[tuple[str, int], tuple[Period, list[Kept]]]  # the run, and start_t


def logs_in(path: Path) -> list[Path]:
    """A folder holds a log, or the vans' folders. A file may be what `cabinpulse log` printed."""
    if path.is_dir():
        if not os.access(path, os.R_OK | os.X_OK):
            raise InputError(f"Only its owner can read {path}. Use sudo, or make it yours.")
        return sorted(file for depth in range(3) for file in path.glob("*/" * depth + FILE_NAME))
    if path.suffix == _SUFFIX:
        return [path]
    if not path.is_file():
        return []
    with open_text(path) as file:
        return [path] if _PERIOD_TOPIC.search(file.read(_FIRST_PERIOD_CHARS)) else []


class _Log(NamedTuple):
    shifts: dict[str, list[Shift]]  # by device
    runs: set[str]


def read_fleet(paths: list[Path], device: str | None) -> tuple[list[Shift], list[str]]:
    """Each van's shifts in turn, and what the reader should know. A bad log costs only itself."""
    names, notes = _names(paths), []
    vans: dict[tuple[str, str], list[Shift]] = {}
    logs_by_run: dict[str, str] = {}
    outcomes = run_jobs(_read, list(names), Workers(), "logs")
    for (path, name), outcome in zip(names.items(), outcomes, strict=True):
        found, faults = outcome.value or _Log({}, set()), [*outcome.warnings, outcome.error]
        if repeated := sorted(found.runs & logs_by_run.keys()):
            faults.append(f"It repeats runs of {logs_by_run[repeated[0]]}, and both are shown.")
        if not (any(faults) or found.shifts):
            faults.append("It holds no whole second yet. Let the monitor run with --log.")
        logs_by_run |= dict.fromkeys(found.runs, name)
        vans |= {(name, each): shifts for each, shifts in found.shifts.items()}
        notes += [f"{name}: {fault.replace(str(path), path.name)}" for fault in faults if fault]
    devices = Counter(each for _, each in vans)
    if not vans:
        raise InputError(" ".join(notes))
    if device is not None and device not in devices:
        raise InputError(f"No log has a device {device!r}. Give one of: {', '.join(devices)}.")
    for (name, each), shifts in vans.items():
        for shift in shifts:
            shift.van, shift.log = each if devices[each] == 1 else f"{name} ({each})", name
    chosen = (shifts for (_, each), shifts in vans.items() if device in (None, each))
    return [shift for shifts in chosen for shift in shifts], notes


def _names(paths: list[Path]) -> dict[Path, str]:
    """Without the folders that all of them lie in, which are nothing to a colleague."""
    places = {
        p.resolve(): p.resolve().parent if p.name == FILE_NAME else p.resolve() for p in paths
    }
    common = os.path.commonpath([place.parent for place in places.values()])
    return {path: printable(str(place.relative_to(common))) for path, place in places.items()}


def _read(path: Path, _: Progress) -> _Log:
    periods = _read_periods(path)
    shifts = {device: own for device, kept in periods.items() if (own := shifts_of(kept.values()))}
    return _Log(shifts, {run for kept in periods.values() for run, _ in kept})


def _read_periods(path: Path) -> dict[str, _ByStart]:
    """By device. Each period follows its messages."""
    periods: dict[str, _ByStart] = defaultdict(dict)
    waiting: list[Kept] = []
    bad = 0
    try:
        for whole_topic, payload_json in (
            _stored(path) if path.suffix == _SUFFIX else _printed(path)
        ):
            try:
                _, device, topic = whole_topic.split("/")
                message = _DECODERS[topic].decode(payload_json) if topic in _DECODERS else None
                if isinstance(message, Period):
                    kept, waiting = waiting, []
                    _add(periods[printable(device)], message, kept)
                elif message is not None:
                    waiting.append(message)
            except (ValueError, TypeError, msgspec.DecodeError):
                bad += 1
    except InputError as error:
        log.warning("%s", error)
    if bad:
        log.warning("Left out as unreadable: %s.", counted(bad, "message"))
    if waiting:
        log.warning("It ends abruptly, and its last minutes are missing. Fetch it again.")
    return periods


def _add(periods: _ByStart, period: Period, messages: list[Kept]) -> None:
    """A period that was fetched twice, as in joined files, counts once and at its longest."""
    ends_t = [message.t for message in (period, *messages) if not isinstance(message, str)]
    ends_t += [m.start_t + m.duration_s for m in messages if isinstance(m, Event)]
    if not (
        len(period.states) == len(period.lengths_s)
        and max(abs(period.t - period.start_t), sum(period.lengths_s)) < _MAX_PERIOD_S
        and max(ends_t) < _MAX_RUN_S
        and -_MAX_PERIOD_S < epoch_s_of(period.time) < _LAST_EPOCH_S
    ):
        raise ValueError("its times do not fit")
    if earlier := periods.get((period.run, period.start_t)):
        period = max(period, earlier[0], key=lambda each: each.t)
        undated = (m if isinstance(m, str) else replace(m, time="") for m in earlier[1] + messages)
        messages = list({repr(message): message for message in undated}.values())
    periods[period.run, period.start_t] = period, messages


def _stored(path: Path) -> Iterator[tuple[str, str]]:
    return ((row.topic, row.payload_json) for row in read_rows(path, left_out=_UNUSED_TOPICS))


class _Line(msgspec.Struct):
    topic: str
    payload: msgspec.Raw


def _printed(path: Path) -> Iterator[tuple[str, bytes]]:
    with open_text(path) as file:
        for text in filter(None, (line.strip("\0\ufeff \t\n") for line in file)):
            try:
                line = msgspec.json.decode(text, type=_Line)
            except (msgspec.DecodeError, RecursionError):
                yield "", b""  # which is counted as unreadable
            else:
                yield line.topic, bytes(line.payload)
