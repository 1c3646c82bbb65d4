"""Rows and numbers of a text table, however a spreadsheet saved it.

Traces, lists of frame times, and the lab's references and labels are all read with this.
"""

import csv
import math
import re
import unicodedata
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, dropwhile, islice
from pathlib import Path
from typing import NamedTuple

from cabinpulse.core.files import open_text
from cabinpulse.errors import InputError

MAX_LINE_CHARS = 65_536
_MAX_TITLE_LINES = 100
_MAX_ROW_LINES = 50
_SAMPLE_ROWS = 50
# Commas and spaces are last, since they also stand within numbers.
_SEPARATORS = (";", "\t", "|", ",", " ")
_ONE_COLUMN = "\x1f"  # a separator that no file has
_DIGIT = re.compile(r"\d")
_COMMA_NUMBER = re.compile(r"-?\d+(,\d+)?")
_EMPTY_CELLS = frozenset(("", "-", "nan", "na", "n/a", "null", "none"))
# What a spreadsheet leaves for a failed formula, such as #N/A, #DIV/0! or the German #NV.
_FAILED_CELL = re.compile(r"#(N/[AD]|NV|[^\W\d]{3,}(/0)?[!?])(?=$|[,;\t| ])", re.IGNORECASE)
_UNIT = re.compile(
    r"(?i)\W*(((m|u|µ|μ|n|k|milli|micro)?(s|secs?|seconds?|v|volts?|ohms?)|px|deg|bpm|hz|a\W?u"
    r"|no.units?|(un)?cal|raw|\d+ samples)\W*)?"
)
_PLAIN = re.compile(r"-?[0-9]{1,20}(\.[0-9]+)?")
_GROUPED = {
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
# Spaces and apostrophes only ever group digits; U+2212 is the typographic minus.
_TIDY = str.maketrans("\u2212", "-", " '\u2019\ufffd")

Line = tuple[int, str]
"""Its number, from 1, and its text."""


class Row(NamedTuple):
    line: int
    last_line: int
    cells: list[str]
    empty_before: int  # how many empty rows lie between it and the row before

    @property
    def filled(self) -> list[str]:
        """The cells up to the last that holds anything."""
        end = len(self.cells)
        while end and not self.cells[end - 1]:
            end -= 1
        return self.cells[:end]


class Table:
    """Streams a file. Call `find_header` or `find_separator`, and then take the `rows`."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file = open_text(path)
        self._size = path.stat().st_size
        self.lines = self._numbered_lines()  # those not yet read, without the blank ones
        self.separator = ","
        self.header_limit = ""  # a sentence to add to an error, if the search for a header met it

    def peek(self, count: int) -> list[Line]:
        head = list(islice(self.lines, count))
        self.lines = chain(head, self.lines)
        return head

    def skip_to(self, number: int) -> None:
        self.lines = dropwhile(lambda line: line[0] < number, self.lines)

    def find_header(self, is_header: Callable[[list[str]], bool]) -> list[str] | None:
        """Read past the first row that is a header under some separator; give its plain names."""
        start = self.peek(_MAX_TITLE_LINES + 1)
        head = [(number, text.lstrip("#")) for number, text in start[:_MAX_TITLE_LINES]]
        found = []
        for separator in dict.fromkeys((",", *_SEPARATORS)):
            for row in split_rows(head, separator):
                if is_header(names := [plain_name(cell) for cell in row.cells]):
                    # Spaces come last, or the title `Pulse of Ann` would be a header.
                    found.append(((separator == " ", row.line, -len(names)), separator, row, names))
                    head = [line for line in head if line[0] <= row.last_line]
                    break
        if found:
            _, self.separator, row, names = min(found, key=lambda header: header[0])
            self.skip_to(row.last_line + 1)
            return names
        if len(start) > _MAX_TITLE_LINES:
            self.header_limit = f" The header must be within the first {_MAX_TITLE_LINES} lines."
        return None

    def find_separator(
        self, head: list[Line], is_one_column: Callable[[list[str], list[str]], bool]
    ) -> None:
        """For a table of numbers that may have no header.

        Whether lines such as 1,812 are one column or two depends on what the table is of, so
        `is_one_column` is asked, with the lines above them and those lines themselves.
        """
        texts = [text.strip().rstrip(";|") for _, text in head]
        body = [text for text in texts if _DIGIT.search(text) and not is_comment(text)]
        numbers = list(filter(_COMMA_NUMBER.fullmatch, body))
        has_decimal_commas = _are_spaced_numbers(body) or (
            2 * len(numbers) >= len(body) > 0
            and is_one_column(texts[: texts.index(numbers[0])], numbers)
        )
        for separator in _SEPARATORS:
            rows = [r for r in split_rows(head, separator) if _DIGIT.search("".join(r.cells))]
            widths = [len(row.filled) for row in rows[-_SAMPLE_ROWS:]]
            splits = 2 * sum(width > 1 for width in widths) > len(widths)
            if splits and not (separator == "," and has_decimal_commas):
                self.separator = separator
                return
        # A lone column can still have a separator after it.
        ends = [text.rstrip(" ")[-1] for _, text in head]
        trailing = (s for s in _SEPARATORS if s != " " and 2 * ends.count(s) > len(body))
        self.separator = next(trailing, _ONE_COLUMN)

    def rows(self, comments: bool = False) -> Iterator[Row]:
        """Empty rows that follow every row are the file's line spacing, and are not counted."""
        rows = split_rows(self.lines, self.separator, comments)
        first = list(islice(rows, _SAMPLE_ROWS))
        spacing = min(row.empty_before for row in first[1:]) if len(first) > 2 else 0
        for row in chain(first, rows):
            yield row._replace(empty_before=row.empty_before // (spacing + 1)) if spacing else row

    def progress(self) -> float:
        return min(self._file.buffer.tell() / self._size, 1.0)

    def close(self) -> None:
        self._file.close()

    def _numbered_lines(self) -> Iterator[Line]:
        for number, line in enumerate(iter(lambda: self._file.readline(MAX_LINE_CHARS + 1), ""), 1):
            # A power cut leaves a run of zero bytes; old editors end a file with Ctrl-Z.
            text = line.replace("\0", "").strip("\n\x1a\ufeff")
            if len(text) > MAX_LINE_CHARS:
                raise InputError(
                    f"{self._path}, line {number}, is over {MAX_LINE_CHARS} characters long. "
                    "A table has one short row for each frame or sample."
                )
            if text.strip():
                yield number, text


def split_rows(lines: Iterable[Line], separator: str, comments: bool = False) -> Iterator[Row]:
    """The rows that hold something."""
    lines, ahead, previous = iter(lines), deque[Line](), 0
    while line := ahead.popleft() if ahead else next(lines, None):
        first, text = line
        if is_comment(text) and not comments:
            previous += bool(previous)
            continue
        # Each line is split alone, since a stray quote would take all that follow for its cell.
        last, text = first, text.strip() if separator == " " else text
        cells = next(csv.reader([text + "\n"], delimiter=separator, skipinitialspace=True))
        if cells and cells[-1].endswith("\n"):
            ahead.extend(islice(lines, _MAX_ROW_LINES - 1 - len(ahead)))
            if whole := _row_of_several_lines([text, *(text for _, text in ahead)], separator):
                cells, count = whole
                for _ in range(count - 1):
                    last = ahead.popleft()[0]
        cells = list(map(str.strip, cells))
        if any(cells) or text == '""':  # pandas' lone NaN
            yield Row(first, last, cells, first - previous - 1 if previous else 0)
            previous = last


def _row_of_several_lines(texts: list[str], separator: str) -> tuple[list[str], int] | None:
    """Its cells and how many lines it takes. None if the quote that it leaves open is a stray."""
    lines = (text + "\n" for text in texts)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        return None
    # Two strays, as ditto marks or before numbers, can pair up around lines that are rows.
    taken = texts[: reader.line_num]
    rows = [t for t in taken if t.count(separator) >= len(cells) - 1 and _DIGIT.search(t)]
    opens_no_text = re.search(rf'"[-\d. ]*({re.escape(separator)}|$)', taken[0])
    return None if opens_no_text and len(rows) > 1 else (cells, len(taken))


def _are_spaced_numbers(texts: list[str]) -> bool:
    """As in `7 0,233`, but not `1 006,5`, where the space groups digits."""
    rows = [cells for text in texts if len(cells := text.split()) > 1]
    rows = [cells for cells in rows if all(map(_COMMA_NUMBER.fullmatch, cells))]
    is_grouped = all(len(cell.partition(",")[0]) == 3 for cells in rows for cell in cells[1:])
    return 2 * len(rows) > len(texts) and not is_grouped


def is_comment(line: str) -> bool:
    return line.startswith("#") and not _FAILED_CELL.match(line)


def is_empty(cell: str) -> bool:
    return cell.lower() in _EMPTY_CELLS or bool(_FAILED_CELL.fullmatch(cell))


def are_units(cells: list[str]) -> bool:
    """As in a line under a header. Some loggers have a unit of their own among the usual ones."""
    known = [bool(_UNIT.fullmatch(cell)) for cell in cells]
    return all(known) or (2 * sum(known) > len(cells) and not _DIGIT.search("".join(cells)))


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


def column_decimal_mark(cells: Iterable[str], usual: str) -> str:
    """The table's `usual` mark, unless one column's sizes show that it groups thousands.

    Among 987 and 995, 1.006 is a neighbour if it is 1006, and a thousand times off if it is not.
    """
    texts = [text for text in map(_tidied, cells) if any(map(str.isdigit, text))]
    bare = [len(digits) for text in texts if (digits := text.lstrip("+-")).isdigit()]
    marked = [text.lstrip("+-") for text in texts if "." in text or "," in text]
    for grouping, decimal in ".,", ",.":
        if marked and all(_GROUPED[grouping].fullmatch(text) for text in marked):
            adjoins = max(bare, default=0) == 3 and any(text[1] == grouping for text in marked)
            if adjoins or any(text.count(grouping) > 1 for text in marked):
                return decimal
    return usual


def parse_number(cell: str, decimal: str) -> float | None:
    """None for an empty cell; ValueError for one that holds something else."""
    if decimal == "." and _PLAIN.fullmatch(cell):
        return float(cell)
    if is_empty(cell):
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
