"""Traces: CSV files of observations."""

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice, pairwise
from pathlib import Path
from statistics import fmean

from cabinpulse.core.clock import is_epoch, recorded_epoch_s
from cabinpulse.core.command import Command, parse_command
from cabinpulse.core.observation import Colour, Observation, Sight, checked_speed
from cabinpulse.core.trace_format import (
    COMMAND_COLUMN,
    FACELESS_COLUMNS,
    MEASURE_COLUMNS,
    SIGHT_COLUMN,
    TRACE_FORMAT_VERSION,
    UTC_COLUMN,
    VERSION_COLUMN,
    colour_columns,
    is_background,
)
from cabinpulse.errors import InputError
from cabinpulse.sources.base import Source
from cabinpulse.sources.older_traces import bring_up_to_date
from cabinpulse.sources.table import (
    Row,
    Table,
    are_units,
    column_decimal_mark,
    decimal_mark,
    parse_number,
)
from cabinpulse.sources.timeline import check_frame_rate
from cabinpulse.sources.timestamps import usual_step

log = logging.getLogger(__name__)

MAX_REGIONS = 64
_TIME_NAMES = ("t", "t_s", "time", "time_s", "seconds")
_CHANNEL_NAMES = {"red": "r", "green": "g", "blue": "b"}
_SAMPLE_ROWS = 200
_MAX_USUAL_STEP_S = 1.0  # rows this far apart count frames or milliseconds, not seconds
_COUNTER = re.compile(r"(frames?|samples?|index|idx|seq|n)(_?(n|no|nr|num|number|id|idx|index))?")
_CLOCK = re.compile(r"(t|time|timestamp|seconds|pts)(_\w+)?")
_MIN_EVEN_SHARE = 0.9
_ABSENCES = {sight.value: sight for sight in Sight if sight is not Sight.FACE}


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
        header = self._table.find_header(_has_signal)
        if header is None:
            raise InputError(
                f"{self._path} has no usable columns. A trace needs a header with t and one of: "
                f"r,g,b; <region>_r,<region>_g,<region>_b; y; pulse.{self._table.header_limit}"
            )
        rows = self._table.rows()
        sample = list(islice(rows, _SAMPLE_ROWS))
        if sample and are_units(sample[0].cells):
            del sample[0]  # a line of units under the header is no frame
        sample_cells = [row.cells for row in sample]
        self._frames = _FrameNumbers(header, sample_cells)
        try:
            columns = _Columns(header, sample_cells)
        except ValueError as error:
            raise InputError(f"Cannot read {self._path}: {error}.") from None
        if not columns.time_name and self._fps is None:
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

    def _read(self, columns: "_Columns", rows: Iterator[Row]) -> Iterator[Observation]:
        for line, _, cells, empty_before in rows:
            t = self._frames.next(cells, empty_before) / self._fps if self._fps else None
            try:
                yield columns.read(cells, t)
            except ValueError as error:
                self._faults += 1
                self._first_fault = self._first_fault or f"line {line}: {error}"


def _has_signal(names: Sequence[str]) -> bool:
    return bool(_regions(_short_names(names))) or "y" in names or "pulse" in names


def _short_names(names: Sequence[str]) -> list[str]:
    split = (name.rpartition("_") for name in names)
    return [region + mark + _CHANNEL_NAMES.get(last, last) for region, mark, last in split]


def _regions(names: Sequence[str]) -> tuple[str, ...]:
    regions = (name[:-2] for name in names if name == "g" or name.endswith("_g"))
    present = set(names)
    return tuple(region for region in regions if present.issuperset(colour_columns(region)))


class _Columns:
    """Makes an Observation of a row, or raises ValueError with a phrase that names the fault."""

    def __init__(self, header: Sequence[str], sample: Sequence[list[str]]) -> None:
        names = _short_names(header)
        self._width = len(names)
        self._index = {name: index for index, name in enumerate(names)}
        self.time_name = next((name for name in _TIME_NAMES if name in names), "")
        self.regions = _regions(names)
        if len(self.regions) > MAX_REGIONS:
            raise ValueError(f"it has over {MAX_REGIONS} regions; average some of them")
        self._colour_names = {region: colour_columns(region) for region in self.regions}
        if all(map(is_background, self.regions)) and "y" in names:
            greys = [name for name in names if is_background(name) and name.endswith("_y")]
            self._colour_names |= {name[:-2]: [name] * 3 for name in ["y", *greys]}
            self.regions = tuple(self._colour_names)
        # A trace of the background alone is a researcher's control, and is measured like skin.
        self._skin = [r for r in self.regions if not is_background(r)] or list(self.regions)
        signals = [name for group in self._colour_names.values() for name in group] or ["pulse"]
        used = [
            name for name in (self.time_name, *signals, *MEASURE_COLUMNS) if name and name in names
        ]
        if repeated := [name for name in used if names.count(name) > 1]:
            raise ValueError(f"it has two columns named {repeated[0]}; rename or remove one")
        used += [VERSION_COLUMN] * (VERSION_COLUMN in names)
        self._needed = 1 + max(self._index[name] for name in used)
        whole_rows = [cells for cells in sample if len(cells) >= self._needed]
        columns = {name: [row[self._index[name]] for row in whole_rows] for name in used}
        columns.pop(VERSION_COLUMN, None)
        usual = decimal_mark(cell for cells in columns.values() for cell in cells)
        self._places = {name: (self._index[name], usual) for name in used}
        if "pulse" in columns:  # the one signal that can reach the thousands
            decimal = column_decimal_mark(columns["pulse"], usual)
            self._places["pulse"] = self._index["pulse"], decimal
        self._measures = [name for name in MEASURE_COLUMNS if name in names]

    def read(self, cells: list[str], t: float | None) -> Observation:
        """`t` replaces the row's own time."""
        if len(cells) < self._needed or any(cells[self._width :]):
            raise ValueError(f"it has {len(cells)} cells under a header of {self._width}")
        version: float = TRACE_FORMAT_VERSION
        if VERSION_COLUMN in self._index:
            version = _checked_version(self._number(cells, VERSION_COLUMN))
        if t is None and (t := self._number(cells, self.time_name)) is None:
            raise ValueError("it has no time")
        colours = {
            region: colour
            for region, names in self._colour_names.items()
            if (colour := self._colour(cells, names))
        }
        skin = {region: colours.pop(region) for region in self._skin if region in colours}
        pulse = None if self.regions else self._number(cells, "pulse")
        measures = {name: self._number(cells, name) for name in self._measures}
        measures["speed_kmh"] = checked_speed(measures.get("speed_kmh"))
        bring_up_to_date(measures, version)
        command = self._command(cells)
        measures["epoch_s"] = t if is_epoch(t) else recorded_epoch_s(self._text(cells, UTC_COLUMN))
        if len(skin) == len(self._skin) and (skin or pulse is not None):
            return Observation(
                t, Sight.FACE, skin, pulse, background=colours, command=command, **measures
            )
        absence = _ABSENCES.get(self._text(cells, SIGHT_COLUMN).lower(), Sight.NO_FACE)
        faceless = {name: measures.get(name) for name in (*FACELESS_COLUMNS, "epoch_s")}
        return Observation(t, absence, {}, None, background={}, command=command, **faceless)

    def _command(self, cells: list[str]) -> Command | None:
        """Only in our own traces: another program's column of that name is its own affair."""
        text = self._text(cells, COMMAND_COLUMN)
        return parse_command(text) if text and VERSION_COLUMN in self._index else None

    def _text(self, cells: list[str], name: str) -> str:
        place = self._index.get(name, len(cells))
        return cells[place] if place < len(cells) else ""

    def _number(self, cells: list[str], name: str) -> float | None:
        index, decimal = self._places[name]
        try:
            return parse_number(cells[index], decimal)
        except ValueError as error:
            raise ValueError(f"in column {name}, {error}") from None

    def _colour(self, cells: list[str], names: list[str]) -> Colour | None:
        red, green, blue = [self._number(cells, name) for name in names]
        if red is None or green is None or blue is None:
            return None
        if not (0 <= red <= 255 and 0 <= green <= 255 and 0 <= blue <= 255):
            levels = zip(names, (red, green, blue), strict=True)
            name, level = next(pair for pair in levels if not 0 <= pair[1] <= 255)
            raise ValueError(f"{name} is {level:g}, and colours must be scaled to 0 to 255")
        return red, green, blue


def _checked_version(version: float | None) -> float:
    if version is None:
        raise ValueError("it is cut short")
    if version not in range(1, TRACE_FORMAT_VERSION + 1):
        raise ValueError(f"its format version is {version:g}, which needs a newer cabinpulse")
    return version


class _FrameNumbers:
    """Which frame each row is, so that a rate given by --fps does not close up the gaps.

    Goes by a column that counts or times the frames evenly, or else by the rows themselves.
    """

    def __init__(self, header: Sequence[str], sample: Sequence[list[str]]) -> None:
        self.column: str | None = None
        self.missing = 0
        self._index, self._decimal, self._step = 0, ".", 1.0
        self._number, self._was_late = -1, False
        self._last: tuple[float, int] | None = None  # a value of the column, and its frame
        names = [name for kind in (_COUNTER, _CLOCK) for name in header if kind.fullmatch(name)]
        for name in names + [""] * (header[0] == ""):  # pandas leaves its index unnamed
            self._index = header.index(name)
            cells = [row[self._index] for row in sample if len(row) > self._index]
            self._decimal = column_decimal_mark(cells, decimal_mark(cells))
            if step := _even_step([v for row in sample if (v := self._value(row)) is not None]):
                self.column, self._step = name, step
                break
        self._has_clock = bool(names)

    def next(self, cells: list[str], empty_rows_before: int) -> int:
        number = self._number + 1
        if self.column is None:
            number += 0 if self._has_clock else empty_rows_before
        elif (value := self._value(cells)) is not None:
            if self._last:
                frames = min((value - self._last[0]) / self._step, 1e12)
                # A frame that was only late is followed at once by the next, which takes no place.
                least = self._number if self._was_late else number
                number = max(least, self._last[1] + round(frames))
            self._last = value, number
        self.missing += number - self._number - 1
        self._was_late, self._number = number > self._number + 1, number
        return number

    def _value(self, cells: list[str]) -> float | None:
        with suppress(ValueError, IndexError):
            return parse_number(cells[self._index], self._decimal)
        return None


def _even_step(values: list[float]) -> float | None:
    """The step of one frame, if nearly all steps are whole numbers of it."""
    steps = [after - before for before, after in pairwise(values)]
    if not steps or (least := sorted(steps)[len(steps) // 4]) <= 0:
        return None
    step = fmean(s for s in steps if 0.5 * least < s < 1.5 * least)
    even = sum(s > step / 2 and abs(s / step - round(s / step)) < 0.25 for s in steps)
    return step if even >= _MIN_EVEN_SHARE * len(steps) else None
