"""`--record`: observations as a trace that replays to the same values."""

import csv
import io
import os
import time
from contextlib import suppress
from pathlib import Path

import msgspec

from cabinpulse.core.clock import WallClock
from cabinpulse.core.observation import Observation
from cabinpulse.core.trace_format import (
    COMMAND_COLUMN,
    MEASURE_COLUMNS,
    SIGHT_COLUMN,
    TRACE_FORMAT_VERSION,
    UTC_COLUMN,
    VERSION_COLUMN,
    colour_columns,
)
from cabinpulse.outputs.line_file import LineFile

_SYNC_PERIOD_S = 5.0  # what a loss of power can cost; Linux by itself waits for 30 s


def trace_header(regions: tuple[str, ...]) -> str:
    signals = [name for region in regions for name in colour_columns(region)] or ["pulse"]
    names: list[object] = [
        "t",
        *signals,
        SIGHT_COLUMN,
        *MEASURE_COLUMNS,
        UTC_COLUMN,
        COMMAND_COLUMN,
        VERSION_COLUMN,
    ]
    return _line(names)


def _line(cells: list[object]) -> str:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerow(cells)
    return text.getvalue()


def trace_row(observation: Observation, regions: tuple[str, ...], utc: str = "") -> str:
    """Each float is in the shortest form that reads back exactly."""
    seen = {**observation.skin, **observation.background}
    colours = (seen.get(region, (None, None, None)) for region in regions)
    signals = [level for colour in colours for level in colour] or [observation.pulse]
    measures = [getattr(observation, name) for name in MEASURE_COLUMNS]
    command = observation.command and msgspec.json.encode(observation.command).decode()
    sight = observation.sight.value
    return _line([observation.t, *signals, sight, *measures, utc, command, TRACE_FORMAT_VERSION])


class Recorder(LineFile):
    def __init__(self, path: Path, regions: tuple[str, ...], clock: WallClock) -> None:
        super().__init__(path, trace_header(regions))
        self._regions, self._clock, self._synced_at = regions, clock, time.monotonic()

    def record(self, observation: Observation) -> None:
        self._put(trace_row(observation, self._regions, self._clock.time_at(observation.t)))

    def _write(self, item: str) -> None:
        super()._write(item)
        if time.monotonic() - self._synced_at >= _SYNC_PERIOD_S:
            with suppress(OSError):  # not a disk
                os.fsync(self._descriptor)
            self._synced_at = time.monotonic()
