"""Rows and numbers of a text table, however a spreadsheet saved it."""

import csv
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path

from cabinpulse.core.files import open_text
from cabinpulse.errors import InputError

MAX_LINE_CHARS = 65_536
_MAX_TITLE_LINES = 100
_SEPARATORS = (",", ";", "\t", "|", " ")
_EMPTY_CELLS = frozenset(("", "-", "nan", "na", "n/a", "#n/a", "null", "none"))
_PLAIN = re.compile(r"-?[0-9]{1,20}(\.[0-9]+)?")
_GROUPED = {
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
# Spaces and apostrophes only ever group digits; U+2212 is the typographic minus.
_TIDY = str.maketrans("\u2212", "-", " '\u2019\ufffd")

Row = tuple[int, list[str]]
"""A line number and its cells."""


class Table:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._file = open_text(path)
        self._size = path.stat().st_size
        self.lines = self._numbered_lines()
        self._separator = ","

    def find_header(self, is_header: Callable[[list[str]], bool]) -> list[str] | None:
        """Read up to the first line that is a header under some separator; give its plain names."""
        for _, line in islice(self.lines, _MAX_TITLE_LINES):
            splits = {mark: split_cells(line.lstrip("#"), mark) for mark in _SEPARATORS}
            for separator, cells in sorted(splits.items(), key=lambda s: (s[0] == " ", -len(s[1]))):
                if is_header(names := [plain_name(cell) for cell in cells]):
                    self._separator = separator
                    return names
        return None

    def rows(self) -> Iterator[Row]:
        for number, line in self.lines:
            cells = split_cells(line, self._separator)
            if any(cells) and not line.startswith("#"):
                yield number, cells

    def progress(self) -> float:
        return min(self._file.buffer.tell() / self._size, 1.0)

    def close(self) -> None:
        self._file.close()

    def _numbered_lines(self) -> Iterator[tuple[int, str]]:
        for number, line in enumerate(iter(lambda: self._file.readline(MAX_LINE_CHARS + 1), ""), 1):
            # A power cut leaves a run of zero bytes; old editors end a file with Ctrl-Z.
            text = line.replace("\0", "").strip("\n\x1a\ufeff")
            if len(text) > MAX_LINE_CHARS:
                raise InputError(
                    f"{self._path}, line {number}, is over {MAX_LINE_CHARS} characters long. "
                    "A trace has one short row for each frame."
                )
            if text.strip():
                yield number, text


def split_cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.strip()
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def plain_name(cell: str) -> str:
    """`Left Cheek R` is left_cheek_r, and `t (s)` is t_s."""
    return re.sub(r"[\W_]+", "_", cell.lower()).strip("_")


def _tidied(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).translate(_TIDY)
    # Accounting formats write -3 as (3) or 3-.
    if text.endswith("-") or (text.startswith("(") and text.endswith(")")):
        return "-" + text.strip("()-")
    return text


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark that the cells use in a way that cannot be a thousands separator."""
    votes = {".": 0.0, ",": 0.0}
    for cell in cells:
        text = _tidied(cell)
        if (mark := max(votes, key=text.rfind)) in text:
            votes[mark] += 0.001 if _GROUPED[mark].fullmatch(text) else 1
    return max(votes, key=votes.__getitem__)


def parse_number(cell: str, decimal: str) -> float | None:
    """None for an empty cell; ValueError for one that holds something else."""
    if decimal == "." and _PLAIN.fullmatch(cell):
        return float(cell)
    if cell.lower() in _EMPTY_CELLS:
        return None
    text = _tidied(cell)
    grouping = "," if decimal == "." else "."
    if _GROUPED[grouping].fullmatch(text):
        text = text.replace(grouping, "")
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not abs(number) < 1e30:
        raise ValueError(f"{cell[:40]!r} is not a number")
    return number
