"""A small table that a person has typed, such as labels or a study's plan."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from cabinpulse.errors import InputError
from cabinpulse.sources.table import Table, is_comment, parse_number, plain_name

MAX_SHEET_MB = 2  # some 50,000 rows
_TIME_ENDINGS = ("_s", "", "_sec", "_seconds", "_time", "_time_s", "_t")
TIME_COLUMNS = {
    f"{edge}_s": (*(edge + ending for ending in _TIME_ENDINGS), f"{edge}s")
    for edge in ("start", "end")
}
_VERSION_COLUMN = "format_version"
_CLOCK = re.compile(r"(?:(\d{1,3}):(?=[0-5]?\d:))?(\d{1,4}):([0-5]\d(?:[.,]\d+)?)")
_UNIT = re.compile(r"(?<=\d)\s*(s|secs?|seconds?)$", re.IGNORECASE)


@dataclass(frozen=True)
class Sheet:
    noun: str  # for what it holds
    columns: Mapping[str, Sequence[str]]  # the names that each may have, the best first
    needed: Sequence[str]
    example: str  # of a header
    format_version: int

    def read(self, path: Path) -> dict[int, dict[str, str]]:
        """By line. Each of `columns` is in each row, and any other under its own plain name."""
        header, rows = self._cells(path)
        places = self._places(header)
        if twice := [header[n] for n in places.values() if header.count(header[n]) > 1]:
            raise InputError(f"{path} has two columns named {twice[0]}. Rename or remove one.")
        places |= {name: n for n, name in enumerate(header) if name and n not in places.values()}
        records, first = {}, self.needed[0]
        for line, cells in rows:
            if any(cells[len(header) :]):
                raise InputError(
                    f"{path}, line {line}, has more cells than the header. "
                    "Write decimals with a point, and put text with a comma in quotes."
                )
            record = dict.fromkeys(self.columns, "")
            record |= {name: cells[n] if n < len(cells) else "" for name, n in places.items()}
            version = record.pop(_VERSION_COLUMN, "")
            is_header = plain_name(record[first]) == header[places[first]]  # of a joined file
            if is_header or not any(record[name] for name in self.columns):
                continue
            if version.replace(",", ".").partition(".")[0] not in ("", str(self.format_version)):
                raise InputError(
                    f"{path}, line {line}: its format is {version[:40]!r}, and this release reads "
                    f"{self.format_version}. Update cabinpulse."
                )
            records[line] = record
        return records

    def _cells(self, path: Path) -> tuple[list[str], list[tuple[int, list[str]]]]:
        remedy = f"Save it as CSV, under the header {self.example}."
        if not path.is_file():
            fault = "is not an ordinary file" if path.exists() else "does not exist"
            raise InputError(f"{path} {fault}. Give the {self.noun} as a CSV file.")
        if path.stat().st_size > MAX_SHEET_MB * 1e6:
            raise InputError(
                f"{path} is over the limit of {MAX_SHEET_MB} MB for the {self.noun}. "
                "Check that it is the right file, or split it."
            )
        with closing(Table(path)) as table:
            try:
                header = table.find_header(lambda names: {*self.needed} <= {*self._places(names)})
                rows = list(table.rows(comments=True)) if header else []
            except InputError:  # its remedy is meant for a signal
                raise InputError(f"{path} has a line too long to be a row. {remedy}") from None
        if header is None:
            columns = f"column{'s' * (len(self.needed) > 1)} {' and '.join(self.needed)}"
            raise InputError(
                f"{path} has no header with the {columns}. {remedy}{table.header_limit}"
            )
        # A participant may well be called #1.
        return header, [
            (row.line, row.cells)
            for row in rows
            if not is_comment(row.cells[0]) or row.cells[0][1:].isdigit()
        ]

    def _places(self, header: list[str]) -> dict[str, int]:
        found = {
            column: [header.index(name) for name in names if name in header]
            for column, names in self.columns.items()
        }
        return {column: places[0] for column, places in found.items() if places}


def time_s(cell: str, decimal: str) -> float | None:
    """From 65.2, 1:05.2 or 0:01:05.2. None for an empty cell; ValueError says what to write."""
    text = _UNIT.sub("", unicodedata.normalize("NFKC", cell).strip(" '"))
    if clock := _CLOCK.fullmatch(text):
        hours, minutes, seconds = (float(part.replace(",", ".")) for part in clock.groups("0"))
        return round(3600 * hours + 60 * minutes + seconds, 9)  # so that 1:05.2 equals 65.2
    try:
        return parse_number(text, decimal)
    except ValueError:
        raise ValueError(f"{cell[:40]!r} is no time. Write it as 65.2 or 1:05.2") from None
