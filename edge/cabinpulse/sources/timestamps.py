"""Frame times that are kept outside the pictures, in a unit that is seldom stated."""

import logging
import re
from array import array
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from itertools import chain, dropwhile, islice, pairwise, takewhile
from pathlib import Path
from statistics import median

from cabinpulse.errors import InputError
from cabinpulse.sources.table import Row, Table, is_empty, parse_number

log = logging.getLogger(__name__)

UNITS_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
# Units lie a thousand times apart, so at most one fits. The ticks of 90 kHz and of 100 ns fit none.
_CAMERA_FPS = (5.0, 250.0)
_SAMPLE_LINES = 200
_UNIT_NAMES = {
    "ms": r"ms|msec|millis\w*|timecode format v2|timestamp format v2",
    "us": r"[uµμ]s|usec|micros\w*",
    "ns": r"ns|nsec|nanos\w*",
    "s": r"s|secs?|seconds",
}
_LAYOUT = "Give one time on each line, a line for each frame, as `rpicam-vid --save-pts` writes."


def usual_step(values: Sequence[float]) -> float:
    return median(after - before for before, after in pairwise(values)) if len(values) > 1 else 0.0


def unit_of(stamps: Sequence[float]) -> str | None:
    """The unit in which they come as often as a camera's frames do."""
    step = usual_step(stamps)
    slowest_fps, fastest_fps = _CAMERA_FPS
    fitting = (
        unit
        for unit, unit_s in UNITS_S.items()
        if 1 / fastest_fps <= round(step * unit_s, 6) <= 1 / slowest_fps
    )
    return next(fitting, None)


def read_timestamps(path: Path) -> Sequence[float]:
    """Seconds from the first frame, one for each frame."""
    with closing(Table(path)) as table:
        head = table.peek(_SAMPLE_LINES)
        table.find_separator(head, _is_one_column)
        filled = (row for row in table.rows() if any(row.cells))
        rows = dropwhile(is_title := partial(_is_title, table.separator), filled)
        sample = list(islice(rows, _SAMPLE_LINES))
        titled = list(takewhile(lambda row: _is_titled_value(row, sample[-1]), sample))
        del sample[: len(titled)]
        if len(sample) < 2:
            raise InputError(f"{path} does not hold frame times as numbers. {_LAYOUT}")
        column, stamps = _time_column(sample, path), array("d")
        # A word in place of the time itself is a lost time, which would shift every frame.
        lost = [r for r in titled if _number(r, column) is None and not is_title(r)]
        for row in chain(lost, sample, rows):
            if (stamp := _number(row, column)) is None:
                found = table.separator.join(row.cells)[:40]
                raise InputError(f"{path}, line {row.line}, has no time: {found!r}. {_LAYOUT}")
            stamps.append(stamp)
    titles = " ".join(text for number, text in head if number < sample[0].line)
    unit = _settle_unit(stamps, titles, path)
    return array("d", ((stamp - stamps[0]) * UNITS_S[unit] for stamp in stamps))


def _is_one_column(_titles: list[str], lines: list[str]) -> bool:
    """`33,367` is one number, unless what stands before or after the comma counts the lines."""
    parts = [[float(part) for part in line.split(",")] for line in lines]
    return 1 not in (usual_step([row[end] for row in parts]) for end in (0, -1))


def _is_title(separator: str, row: Row) -> bool:
    are_numbers = [_number(row, n) is not None for n, c in enumerate(row.cells) if not is_empty(c)]
    if not are_numbers:  # a first time that is missing, unless it is a dash for no unit
        return "-" in row.cells
    # Split at its spaces, the title `Drive 2` has a number too.
    return not any(are_numbers) or (separator == " " and not all(are_numbers))


def _is_titled_value(row: Row, data: Row) -> bool:
    """As `Rate:;30` is, with its word in a column where a row of data has a number."""
    words = (n for n, cell in enumerate(row.cells) if cell and _number(row, n) is None)
    return any(_number(data, n) is not None and not is_empty(row.cells[n]) for n in words)


def _number(row: Row, column: int) -> float | None:
    try:
        cell = row.cells[column]
        # A lone comma is a decimal mark here: `--save-pts` follows the locale, and never groups.
        return parse_number(cell, "," if cell.rfind(",") > cell.rfind(".") else ".")
    except (ValueError, IndexError):
        return None


def _time_column(rows: list[Row], path: Path) -> int:
    """The one column that rises, and not as a frame counter does."""
    rising = []
    for column in range(len(rows[0].cells)):
        values = [value for row in rows if (value := _number(row, column)) is not None]
        if len(values) > len(rows) / 2 and _rises_like_a_clock(values):
            rising.append(column)
    if len(rising) > 1:
        raise InputError(f"{path} has {len(rising)} columns that could be times. {_LAYOUT}")
    if not rising:
        raise InputError(f"{path} has no column of rising times; a frame count is none. {_LAYOUT}")
    return rising[0]


def _rises_like_a_clock(values: list[float]) -> bool:
    rises = sum(after > before for before, after in pairwise(values))
    return rises > 0.9 * (len(values) - 1) and usual_step(values) != 1


def _settle_unit(stamps: Sequence[float], titles: str, path: Path) -> str:
    words = " ".join(re.findall(r"[^\W_]+", titles.lower()))
    named = [unit for unit, names in _UNIT_NAMES.items() if re.search(rf"\b({names})\b", words)]
    unit = unit_of(stamps) or (named[0] if len(named) == 1 else None)
    if unit is None:
        raise InputError(
            f"The times in {path} step by {usual_step(stamps):g}, which is not 5 to 250 frames a "
            "second in any unit. Name the unit in its first line: s, ms, us or ns."
        )
    if unit not in named:
        fps = 1 / (usual_step(stamps) * UNITS_S[unit])
        log.info("The times in %s are read as %s: %.4g frames a second.", path, unit, fps)
    return unit
