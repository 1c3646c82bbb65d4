"""One table, for the terminal, a spreadsheet or a page."""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cabinpulse.core.files import replacing, writing_to

Row = Mapping[str, Any]
_IN_NAMES = "\u00a0\u202f\u3000\u200c\u200d"  # spaces and joiners, which Python calls unprintable


@dataclass(frozen=True)
class Column:
    key: str
    title: str
    digits: int | None = None  # None for text
    beside: str | None = None  # the key of a figure to show in brackets
    is_never_zero: bool = False  # as a p-value

    def cell(self, row: Row) -> str:
        value = row.get(self.key)
        if value is None:
            return "-"
        if self.digits is None:
            return printable(str(value))
        if self.is_never_zero and value < (least := 10.0**-self.digits):
            return f"<{least:g}"
        aside = row.get(self.beside or "")
        return f"{value:.{self.digits}f}" + ("" if aside is None else f" ({aside:.{self.digits}f})")


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Row]

    def text(self) -> str:
        lines = [[column.title for column in self.columns]]
        lines += [[column.cell(row) for column in self.columns] for row in self.rows]
        widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
        pads = [str.ljust if column.digits is None else str.rjust for column in self.columns]
        return "\n".join(
            "  ".join(
                pad(cell, w) for pad, cell, w in zip(pads, line, widths, strict=True)
            ).rstrip()
            for line in lines
        )


def difference_columns(first: str, second: str) -> tuple[Column, ...]:
    """For the rows of `cabinlab.core.differences`, under the two conditions' names."""
    return (
        Column("first_mean", first, 1),
        Column("first_people", "n", 0),
        Column("second_mean", second, 1),
        Column("second_people", "n", 0),
        Column("first_normality_p", "Normality p", 2, "second_normality_p"),
        Column("test", "Test"),
        Column("p", "p", 3, is_never_zero=True),
        Column("effect", "Effect", 2),
        Column("verdict", "Verdict"),
    )


def printable(text: str) -> str:
    """File names must not steer the terminal, and may hold bytes that are not text."""
    return (
        text
        if text.isprintable()
        else "".join(char if char.isprintable() or char in _IN_NAMES else "?" for char in text)
    )


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    if path.is_char_device():
        with writing_to(path):
            path.write_text(text, encoding, "replace")
        return
    with replacing(path.resolve()) as draft:
        draft.write_text(text, encoding, "replace")


def write_csv(path: Path, rows: Sequence[Row], names: Sequence[str] = ()) -> None:
    text = io.StringIO()
    names = names or list(dict.fromkeys(key for row in rows for key in row))
    writer = csv.DictWriter(text, names, lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: _inert(value) for key, value in row.items()} for row in rows)
    # Without the mark, Excel misreads letters beyond ASCII.
    write_text(path, text.getvalue(), "utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _inert(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    if not isinstance(value, str):
        return value
    return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + printable(value)
