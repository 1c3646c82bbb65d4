"""The channels of a sensor's table: where its numbers start, and what each column is named."""

import math
import re
from array import array
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import chain, islice, takewhile
from pathlib import Path

import numpy as np

from cabinlab.references.records import Channel
from cabinpulse.core.arrays import Floats
from cabinpulse.errors import InputError
from cabinpulse.sources.table import (
    Row,
    Table,
    are_units,
    column_decimal_mark,
    decimal_mark,
    is_comment,
    is_empty,
    parse_number,
    plain_name,
    split_rows,
)

_SAMPLE_LINES, _MAX_PACKET_COLUMNS = 400, 12
_MARK_LINES = 200_000  # searched for a thousands mark; two days of intervals
_MARKED = re.compile(r"\d[.,]\d{3}(?!\d)")
_TIME_OF_DAY = re.compile(r"(?:^|[ T])(\d{1,2}):(\d\d):(\d\d(?:[.,]\d+)?)")
_UNIT = re.compile(r"(?<=\d)\s*(ms|s|[muµμ]?V|\s#.*)$")  # or a comment
_PACKET = re.compile(r"\[?\d{3,4}((, |[ ;|])\d{3,4})*]?")  # several intervals in one cell
_FLAGS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
_DAY_S = 86_400


def read_text_channels(path: Path, skip_lines: int = 0) -> list[Channel]:
    """A column of clock times becomes seconds since its first, named `clock_s`."""
    with closing(Table(path)) as table:
        table.lines = islice(table.lines, skip_lines, None)
        layout = _Layout(table, path)
        values = np.array(array("d", chain.from_iterable(layout.numbers(table.rows()))))
    columns = zip(layout.names, values.reshape(-1, len(layout.names)).T, strict=True)
    empty_rows = tuple(layout.empty_rows)
    return [
        Channel("clock_s", _elapsed_s(column), None, empty_rows)
        if index in layout.clocks
        else Channel(name, column, None, empty_rows)
        for index, (name, column) in enumerate(columns)
    ]


class _Layout:
    """Found from the start of a table, which is left at its first row of data."""

    def __init__(self, table: Table, path: Path) -> None:
        start = table.peek(_MARK_LINES)
        lines = start[:_SAMPLE_LINES]
        table.find_separator(lines, _is_one_column)
        self._path, self._separator = path, table.separator
        self.empty_rows: list[int] = []
        sample = list(split_rows(lines, table.separator, comments=True))
        rows = [row.filled for row in sample]
        data = [index for index, row in enumerate(rows) if _holds_values(row)]
        if not data:
            where = f" in its first {_SAMPLE_LINES} lines, the limit" * (len(start) > len(lines))
            raise InputError(
                f"The reference {path} has no rows of numbers{where}. Give an ECG, a contact PPG, "
                "beat times or RR intervals."
            )
        self._packets = _packets_place(rows[: data[0]], [rows[n] for n in data], table.separator)
        if self._packets is not None:
            rows = [self._unpacked(row)[0] if n in data else row for n, row in enumerate(rows)]
        width = Counter(len(rows[index]) for index in data).most_common(1)[0][0]
        first = next(index for index in data if len(rows[index]) == width)
        while first and _lacks_values(sample[first - 1], width):
            first -= 1
        table.skip_to(sample[first].line)
        self._header = _header([r for r in rows[:first] if r and not r[0].endswith("=")], width)
        self.names = [plain_name(cell) for cell in self._header] or [""] * width
        if self._packets is not None:
            self.names[self._packets :] = ["rr" if self._header else ""]
        body = [rows[index] for index in data if index >= first]
        columns = [
            [row[i] for row in body if i < len(row) and not is_empty(row[i])]
            for i in range(len(self.names))
        ]
        self.clocks = {i for i, c in enumerate(columns) if c and _TIME_OF_DAY.search(c[0])}
        self._numeric = {i for i, c in enumerate(columns) if 2 * sum(map(_is_value, c)) >= len(c)}
        usual = decimal_mark(cell for i in self._numeric - self.clocks for cell in columns[i])
        marked = (line for line in start[_SAMPLE_LINES:] if _MARKED.search(line[1]))
        later = split_rows(islice(marked, _SAMPLE_LINES), table.separator)
        for row in filter(_holds_values, (row.filled for row in later)):
            for column, cell in zip(columns, row, strict=False):
                column.append(cell)
        self._decimals = [column_decimal_mark(column, usual) for column in columns]

    def numbers(self, rows: Iterator[Row]) -> Iterator[list[float]]:
        width, fault, count = len(self.names), None, 0
        for number, _, cells, empty_before in rows:
            while cells and not cells[-1]:
                cells.pop()
            if cells and cells == self._header:
                continue
            try:
                parts = self._unpacked(cells)
                values = [[self._value(*cell) for cell in enumerate(p[:width])] for p in parts]
                if self._separator == "," and any(map(_is_value, parts[0][width:])):
                    raise ValueError(f"it has {len(cells)} cells, and the others {width}")
            except ValueError as error:
                fault = fault or f"line {number}: {error}"
                continue
            # Only a footer may be text: a row lost in the middle would shift every later beat.
            if fault:
                raise InputError(f"Cannot read {self._path} at {fault}. Correct or remove it.")
            if empty_before:
                self.empty_rows += range(count, count + empty_before)
                yield [math.nan] * (width * empty_before)
            count += empty_before + len(values)
            yield from (row + [math.nan] * (width - len(row)) for row in values)

    def _unpacked(self, cells: list[str]) -> list[list[str]]:
        """A row for each of a packet's intervals."""
        place = self._packets
        if place is None or (intervals := _intervals(cells[place:], self._separator)) is None:
            return [cells]
        before = (cells + [""] * place)[:place]
        return [[*before, cell] for cell in intervals or ["nan"]]

    def _value(self, index: int, cell: str) -> float:
        if index in self.clocks and not is_empty(cell):
            return _clock_s(cell)
        if index not in self._numeric:
            return math.nan
        return _number(cell, self._decimals[index])


def _number(cell: str, decimal: str) -> float:
    if decimal == ".":
        with suppress(ValueError):  # much quicker, and an ECG has millions of cells
            return value if math.isfinite(value := float(cell)) else math.nan
    if cell.lower() in _FLAGS:
        return _FLAGS[cell.lower()]
    number = parse_number(_UNIT.sub("", cell), decimal)
    return math.nan if number is None else number


def _is_value(cell: str) -> bool:
    for decimal in ".,":
        with suppress(ValueError):
            return not math.isnan(_number(cell, decimal))
    return bool(re.fullmatch(r"[\d\W TZ]*", cell) and _TIME_OF_DAY.search(cell))


def _is_value_or_empty(cell: str) -> bool:
    return is_empty(cell) or cell.lower().lstrip("+-") in ("inf", "infinity") or _is_value(cell)


def _holds_values(row: list[str]) -> bool:
    filled = [cell for cell in row if not is_empty(cell)]
    is_title = not filled or is_comment(row[0]) or row[0].endswith(("=", ":"))
    return not is_title and 2 * sum(map(_is_value, filled)) >= len(filled)


def _lacks_values(row: Row, width: int) -> bool:
    """Whether it is a row of data with holes or a note in it, and so no title or header."""
    is_units = set(row.cells) <= {"-", "[-]", ""} and "-" in row.cells
    fits = len(row.cells) >= width and not any(map(_is_value, row.cells[width:]))
    return fits and not is_units and all(map(_is_value_or_empty, row.cells[:width]))


def _header(above: list[list[str]], width: int) -> list[str]:
    """The line of names. Lines of units under it, such as `s, mV`, are joined to them."""
    fitting = [row for row in above[-4:] if len(row) == width and not row[0].startswith("# {")]
    if not fitting:
        return above[-1] if above and len(above[-1]) > width else []
    units = len(list(takewhile(are_units, fitting[:0:-1])))
    return [" ".join(cells) for cells in zip(*fitting[-1 - units :], strict=True)]


def _packets_place(above: list[list[str]], body: list[list[str]], separator: str) -> int | None:
    """Where a row for each packet has its intervals, of which it may have none, or several."""
    for place in range(1, min(max(map(len, body)), _MAX_PACKET_COLUMNS)):
        packets = [_intervals(row[place:], separator) for row in body]
        if None not in packets and len({len(packet or ()) for packet in packets}) > 1:
            names = above[-1][place:] if above else []
            return place if all(re.search("(?i)r.?r|ibi|interval", n) for n in names) else None
    return None


def _intervals(cells: list[str], separator: str) -> list[str] | None:
    cells = [c.removesuffix(".0") for c in cells if not is_empty(c) and c.strip("0.[]")]
    text = " ".join(cells).replace(",", ", " if separator == "," else ",").replace("  ", " ")
    return re.findall(r"\d+", text) if not text or _PACKET.fullmatch(text) else None


def _is_one_column(titles: list[str], numbers: list[str]) -> bool:
    """Whether lines such as 0,812 have a decimal comma."""
    if above := [line for line in titles if not is_empty(line)]:
        return "," not in above[-1]
    # A first column counts rows, samples or milliseconds. Whole seconds of beats repeat or skip.
    steps = np.diff([int(number.partition(",")[0]) for number in numbers])
    has_leading_zero = any(re.search(r",0\d", number) for number in numbers)
    rises = len(steps) > 0 and np.all(steps > 0)
    counts = rises and (np.mean(steps == 1) > 0.85 or np.median(steps) > 2)
    return has_leading_zero or not counts


def _clock_s(cell: str) -> float:
    """Dates come in too many orders to trust, so only the time of day is read."""
    if not (match := _TIME_OF_DAY.search(cell)):
        raise ValueError(f"{cell[:40]!r} is not a time")
    return 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3].replace(",", "."))


def _elapsed_s(times_of_day: Floats) -> Floats:
    known = ~np.isnan(times_of_day)
    elapsed = times_of_day.copy()
    elapsed[known] = np.unwrap(times_of_day[known], period=_DAY_S) - times_of_day[known][0]
    return elapsed
