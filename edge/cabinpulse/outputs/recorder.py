"""Writes observations as a trace that replays to the same values."""

import csv
import logging
from contextlib import suppress
from pathlib import Path

from cabinpulse.observation import Observation
from cabinpulse.trace_format import (
    MEASURE_COLUMNS,
    SIGHT_COLUMN,
    TRACE_FORMAT_VERSION,
    VERSION_COLUMN,
    colour_columns,
)

log = logging.getLogger(__name__)


class Recorder:
    def __init__(self, path: Path, regions: tuple[str, ...]) -> None:
        self._path, self._regions = path, regions
        self._file = path.open("w", encoding="utf-8", newline="", buffering=1)
        self._writer = csv.writer(self._file, lineterminator="\n")
        signals = [name for region in regions for name in colour_columns(region)] or ["pulse"]
        self._write(["t", *signals, SIGHT_COLUMN, *MEASURE_COLUMNS, VERSION_COLUMN])

    def record(self, observation: Observation) -> None:
        seen = {**observation.skin, **observation.background}
        colours = (seen.get(region, (None, None, None)) for region in self._regions)
        signals = [level for colour in colours for level in colour] or [observation.pulse]
        measures = [getattr(observation, name) for name in MEASURE_COLUMNS]
        # csv writes each float in the shortest form that reads back exactly, and None as nothing.
        self._write(
            [observation.t, *signals, observation.sight.value, *measures, TRACE_FORMAT_VERSION]
        )

    def close(self) -> None:
        with suppress(OSError):  # every row was flushed, so `_write` has reported any failure
            self._file.close()

    def _write(self, row: list[object]) -> None:
        if self._file.closed:
            return
        try:
            self._writer.writerow(row)
        except OSError as error:
            log.warning(
                "Recording to %s stopped: %s. The monitor goes on.", self._path, error.strerror
            )
            self.close()
