"""Finds the shift logs among the inputs, reads them, and names their vans."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

import msgspec
from msgspec.structs import replace

from cabinlab.commands.report.quantities import counted
from cabinlab.commands.report.shifts.shift import Shift
from cabinlab.commands.report.shifts.van import Kept, shifts_of
from cabinlab.core.jobs import Progress
from cabinlab.reports.tables import printable
from cabinpulse.core.clock import epoch_s_of
from cabinpulse.core.files import open_text
from cabinpulse.errors import InputError
from cabinpulse.messages import Message
from cabinpulse.outputs.shift_log.database import FILE_NAME, read_log
from cabinpulse.payloads import (
    DriverWarning,
    Event,
    Fault,
    Marker,
    Measures,
    Period,
    Vitals,
)

_PERIOD_TOPIC = re.compile(r'"topic"\s*:\s*"cabinpulse/[^/"]+/period"')
_FIRST_PERIOD_CHARS = 2_000_000  # ten minutes full of alarms take a third of this
_UNUSED_TOPICS = ("fatigue", "attention")
_KINDS: dict[str, type[Kept]] = {"status": str} | {
    kind.topic: kind for kind in (Event, DriverWarning, Fault, Marker, Measures, Vitals)
}
_MAX_PERIOD_S, _LAST_EPOCH_S = 86_400, 2**33

_Kept = TypeVar("_Kept", bound=Kept)
_ByStart = dict[tuple[str, int], tuple[Period, list[Kept]]]  # the run, and start_t


def logs_in(path: Path) -> list[Path]:
    """A folder holds a log, or the vans' folders. A file may be what `cabinpulse log` printed."""
    if path.is_dir():
        if not os.access(path, os.R_OK | os.X_OK):
            raise InputError(f"Only its owner can read {path}. Use sudo, or make it yours.")
        return sorted(log for depth in range(3) for log in path.glob("*/" * depth + FILE_NAME))
    if path.suffix == Path(FILE_NAME).suffix:
        return [path]
    if not path.is_file():
        return []
    with open_text(path) as file:
        return [path] if _PERIOD_TOPIC.search(file.read(_FIRST_PERIOD_CHARS)) else []


def read_fleet(
    paths: list[Path], device: str | None, progress: Progress
) -> tuple[list[Shift], list[str]]:
    """Each van's shifts in turn, and what the reader should know. A bad log costs only itself."""
    names, notes = _names(paths), []
    vans: dict[tuple[str, str], list[Shift]] = {}
    logs_by_run: dict[str, str] = {}
    for index, (path, name) in enumerate(names.items()):
        periods, faults = _read_periods(path)
        runs = dict.fromkeys((run for own in periods.values() for run, _ in own), name)
        if repeated := sorted(runs.keys() & logs_by_run.keys()):
            faults.append(f"It repeats runs of {logs_by_run[repeated[0]]}, and both are shown.")
        logs_by_run |= runs
        own = {(name, each): shifts_of(kept.values()) for each, kept in periods.items()}
        if not (faults or any(own.values())):
            faults.append("It holds no whole second yet. Let the monitor run with --log.")
        vans |= {key: shifts for key, shifts in own.items() if shifts}
        notes += [f"{name}: {fault}" for fault in faults]
        progress((index + 1) / len(names))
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


def _read_periods(path: Path) -> tuple[dict[str, _ByStart], list[str]]:
    """By device. Each period follows its messages."""
    periods: dict[str, _ByStart] = defaultdict(dict)
    waiting: list[Kept] = []
    faults, bad = [], 0
    is_database = path.suffix == Path(FILE_NAME).suffix
    try:
        for message in read_log(path, left_out=_UNUSED_TOPICS) if is_database else _printed(path):
            try:
                _, device, topic = message.topic.split("/")
                if topic == Period.topic:
                    kept, waiting = waiting, []
                    period = _checked(msgspec.convert(message.payload, Period))
                    _add(periods[printable(device)], period, kept)
                elif kind := _KINDS.get(topic):
                    waiting.append(_checked(msgspec.convert(message.payload, kind)))
            except ValueError:
                bad += 1
    except InputError as error:
        faults.append(str(error))
    if bad:
        faults.append(f"Left out as unreadable: {counted(bad, 'message')}.")
    if waiting:
        faults.append("It ends abruptly, and its last minutes are missing. Fetch it again.")
    return periods, faults


def _checked(message: _Kept) -> _Kept:
    if max(getattr(message, name, 0) for name in ("t", "start_t", "duration_s")) > _LAST_EPOCH_S:
        raise ValueError("no run is so long")
    return message


def _add(periods: _ByStart, period: Period, messages: list[Kept]) -> None:
    """A period that was fetched twice, as in joined files, counts once and at its longest."""
    is_too_long = max(abs(period.t - period.start_t), sum(period.lengths_s)) > _MAX_PERIOD_S
    if is_too_long or not 0 <= epoch_s_of(period.time) + _MAX_PERIOD_S < _LAST_EPOCH_S:
        raise ValueError("its times do not fit")
    if earlier := periods.get((period.run, period.start_t)):
        period = max(period, earlier[0], key=lambda each: each.t)
        undated = (m if isinstance(m, str) else replace(m, time="") for m in earlier[1] + messages)
        messages = list({repr(message): message for message in undated}.values())
    periods[period.run, period.start_t] = period, messages


def _printed(path: Path) -> Iterator[Message]:
    decoder = msgspec.json.Decoder(Message)
    with open_text(path) as file:
        for line in file:
            try:
                if text := line.strip("\0\ufeff \t\n"):
                    yield decoder.decode(text)
            except (msgspec.DecodeError, RecursionError):
                yield Message("", None)  # which is counted as unreadable
