"""Traces: CSV files of observations."""

import logging
import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from cabinpulse.core.observation import Observation, Sight
from cabinpulse.core.trace_format import VERSION_COLUMN
from cabinpulse.errors import InputError
from cabinpulse.sources.base import Source
from cabinpulse.sources.table import SpacedRow, Table
from cabinpulse.sources.timeline import check_frame_rate
from cabinpulse.sources.timestamps import usual_step
from cabinpulse.sources.trace_columns import TraceColumns, has_signal
from cabinpulse.sources.trace_frames import FrameNumbers

log = logging.getLogger(__name__)

_SAMPLE_ROWS = 200
_UNIT = re.compile(r"[(\[]?(-|%|m?s|sec|[mk]?V|px|deg|a\.?u\.?|)[)\]]?")
_MAX_USUAL_STEP_S = 1.0  # rows this far apart count frames or milliseconds, not seconds


class TraceFile(Source):
    has_pictures = False

    def __init__(self, path: Path, fps: float | None) -> None:
        self.files = (path,)
        self._path, self._fps = path, fps
        self._faults = 0
        self._first_fault = ""
        self._table = Table(path)
        try:
            self._observations = self._start()
        except InputError:
            self.close()
            raise

    def __iter__(self) -> Iterator[Observation]:
        has_signal_values = False
        try:
            for observation in self._observations:
                has_signal_values |= observation.sight is Sight.FACE
                yield observation
        except InputError as error:
            log.warning("%s Everything before it was used.", error)
        if not has_signal_values:
            log.warning("No row of %s has a value in each of its signal columns.", self._path)
        if self._frames.missing:
            column = self._frames.column
            log.warning(
                "%s lacks %d frame(s), going by its %s. They are kept as gaps.",
                self._path,
                self._frames.missing,
                "empty rows" if column is None else f"column {column or 1}",
            )
        if self._faults:
            log.warning(
                "%d unreadable row(s) of %s counted as dropped frames. The first is %s.",
                self._faults,
                self._path,
                self._first_fault,
            )

    def progress(self) -> float:
        return self._table.progress()

    def close(self) -> None:
        self._table.close()

    def _start(self) -> Iterator[Observation]:
        header = self._table.find_header(has_signal)
        if header is None:
            raise InputError(
                f"{self._path} has no usable columns. A trace needs a header with t and one of: "
                f"r,g,b; <region>_r,<region>_g,<region>_b; y; pulse.{self._table.header_limit}"
            )
        rows = self._table.spaced_rows()
        sample = list(islice(rows, _SAMPLE_ROWS))
        if sample and all(map(_UNIT.fullmatch, sample[0][1])):
            del sample[0]  # a line of units under the header is no frame
        sample_cells = [cells for _, cells, _ in sample]
        self._frames = FrameNumbers(header, sample_cells)
        try:
            columns = TraceColumns(header, sample_cells)
        except ValueError as error:
            raise InputError(f"Cannot read {self._path}: {error}.") from None
        if columns.time_name is None and self._fps is None:
            raise InputError(f"{self._path} has no column t. Add one in seconds, or give --fps.")
        self.regions = columns.regions
        first = list(self._read(columns, iter(sample)))
        self._check_rows(first)
        if self._fps is None and VERSION_COLUMN not in header:
            self._check_times(first)
        if self._fps is None:
            check_frame_rate([row.t for row in first], self._path)
        return chain(first, self._read(columns, rows))

    def _check_rows(self, first: list[Observation]) -> None:
        if self._faults > len(first):
            raise InputError(f"Cannot read {self._path} at {self._first_fault}. Correct the file.")
        if not first:
            raise InputError(f"{self._path} has a header but no rows. Record or export it again.")
        if 0 < max((max(colour) for row in first for colour in row.skin.values()), default=0) <= 1:
            log.warning(
                "The colours of %s start under 1, which reads as too dark. "
                "If they run from 0 to 1, multiply them by 255.",
                self._path,
            )

    def _check_times(self, first: list[Observation]) -> None:
        if len(first) < 3:
            return
        step = usual_step([row.t for row in first])
        if step >= _MAX_USUAL_STEP_S or step < 0 or len({row.t for row in first}) < len(first) / 4:
            raise InputError(
                f"Column t of {self._path} steps by {step:g} from row to row, so it is not each "
                "frame's rising time in seconds. Convert or sort it, or give the rate with --fps."
            )

    def _read(self, columns: TraceColumns, rows: Iterator[SpacedRow]) -> Iterator[Observation]:
        for line, cells, empty_before in rows:
            t = self._frames.next(cells, empty_before) / self._fps if self._fps else None
            try:
                yield columns.read(cells, t)
            except ValueError as error:
                self._faults += 1
                self._first_fault = self._first_fault or f"line {line}: {error}"
