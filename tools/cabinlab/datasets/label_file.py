"""The columns and cells of a label file, as spans."""

import math
import re
import unicodedata
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from cabinlab.datasets.spans import Label, Span
from cabinpulse.errors import InputError
from cabinpulse.sources.table import Row, Table, decimal_mark, parse_number, plain_name

LABELS_FORMAT_VERSION = 1
MAX_LABELS_MB = 2  # some 50,000 rows
_TIME_ENDINGS = ("_s", "", "_sec", "_seconds", "_time", "_time_s", "_t")
# The names that each column may have, the best first.
_COLUMNS = {
    "file": ("file", "file_name", "filename", "clip", "video", "recording"),
    "label": ("label", "event", "kind"),
    "start_s": (*(f"start{ending}" for ending in _TIME_ENDINGS), "starts"),
    "end_s": (*(f"end{ending}" for ending in _TIME_ENDINGS), "ends"),
    "format_version": ("format_version",),
}
_REMEDY = "Save it as CSV, under the header file,label,start_s,end_s."
_LABELS = {
    **{label.value + plural: label for label in Label for plural in ("", "s")},
    "looking_away": Label.LOOKS_AWAY,
    "looking_down": Label.LOOKS_DOWN,
    "glance": Label.GLANCES,
    "none": Label.NOTHING,
}
_CLOCK = re.compile(r"(?:(\d{1,3}):(?=[0-5]?\d:))?(\d{1,4}):([0-5]\d(?:[.,]\d+)?)")
_UNIT = re.compile(r"(?<=\d)\s*(s|secs?|seconds?)$", re.IGNORECASE)
# These two catch a thousands separator that passed for a decimal mark, and the reverse.
_MIN_SPAN_S = 0.05
_MAX_BLINK_S = 1.0


@dataclass(frozen=True)
class LabelRow:
    line: int
    file: str  # empty, if the labels are of one clip and do not name it
    span: Span


def read_label_file(path: Path) -> list[LabelRow]:
    header, rows = _read_table(path)
    places = _places(header)
    if twice := [header[n] for n in places.values() if header.count(header[n]) > 1]:
        raise InputError(f"{path} has two columns named {twice[0]}. Rename or remove one.")
    records = {}
    for line, _, cells, _ in rows:
        if any(cells[len(header) :]):
            raise InputError(
                f"{path}, line {line}, has more cells than the header. "
                "Write decimals with a point, and put text with a comma in quotes."
            )
        record = dict.fromkeys(_COLUMNS, "") | {
            name: cells[n] for name, n in places.items() if n < len(cells)
        }
        # Files that were joined repeat their header.
        if any(record.values()) and plain_name(record["label"]) != header[places["label"]]:
            records[line] = record
    if not records:
        raise InputError(f"{path} has no labels. For a clip with no event, give the label nothing.")
    decimal = decimal_mark(r[name] for r in records.values() for name in ("start_s", "end_s"))
    names_files = any(record["file"] for record in records.values())
    labels = []
    for line, record in records.items():
        try:
            _check_version(record["format_version"])
            span = _span(record["label"], record["start_s"], record["end_s"], decimal)
            if names_files and not record["file"]:
                raise ValueError("the file is missing. Name it in every row")
        except ValueError as error:
            raise InputError(f"{path}, line {line}: {error}.") from None
        labels.append(LabelRow(line, record["file"], span))
    return labels


def _read_table(path: Path) -> tuple[list[str], list[Row]]:
    if not path.is_file():
        fault = "is not an ordinary file" if path.exists() else "does not exist"
        raise InputError(f"{path} {fault}. Give the labels as a CSV file.")
    if path.stat().st_size > MAX_LABELS_MB * 1e6:
        raise InputError(
            f"{path} is over the limit of {MAX_LABELS_MB} MB for labels. "
            "Check that it is the label file, or split it."
        )
    with closing(Table(path)) as table:
        try:
            header = table.find_header(lambda names: {"label", "start_s"} <= set(_places(names)))
            rows = list(table.rows()) if header else []
        except InputError:  # its remedy is meant for a signal
            raise InputError(f"{path} has a line too long for a label. {_REMEDY}") from None
    if header is None:
        raise InputError(
            f"{path} has no header with the columns label and start_s. "
            f"{_REMEDY}{table.header_limit}"
        )
    return header, rows


def _places(header: list[str]) -> dict[str, int]:
    found = {
        column: [header.index(name) for name in names if name in header]
        for column, names in _COLUMNS.items()
    }
    return {column: places[0] for column, places in found.items() if places}


def _check_version(cell: str) -> None:
    if cell.replace(",", ".").partition(".")[0] not in ("", str(LABELS_FORMAT_VERSION)):
        raise ValueError(
            f"its format is {cell[:40]!r}, and this release reads {LABELS_FORMAT_VERSION}. "
            "Update cabinpulse"
        )


def _span(label_cell: str, start_cell: str, end_cell: str, decimal: str) -> Span:
    """Each ValueError says what to write instead."""
    label = _LABELS.get(plain_name(unicodedata.normalize("NFKC", label_cell)))
    if label is None:
        fault = f"{label_cell[:40]!r} is no label" if label_cell else "the label is empty"
        raise ValueError(f"{fault}. Use one of: {', '.join(known.value for known in Label)}")
    start_s, end_s = _time_s(start_cell, decimal), _time_s(end_cell, decimal)
    if label is Label.NOTHING:
        if start_s:
            raise ValueError("nothing is said of a whole clip. Leave its times empty")
        return Span(label)
    if label is Label.BLINKS_UNTIL:
        if start_s and end_s is not None:
            raise ValueError("blinks_until takes one time. Leave start_s empty")
        return Span(label, 0.0, next((t for t in (end_s, start_s) if t is not None), math.inf))
    if label is Label.EYES_HIDDEN:
        return _checked(Span(label, start_s or 0.0, math.inf if end_s is None else end_s))
    if label is Label.BLINK:
        if start_s is None:
            raise ValueError("blink has no time. Give it in start_s")
        return _checked(Span(label, start_s, start_s if end_s is None else end_s))
    if start_s is None or end_s is None:
        raise ValueError(f"{label.value} lacks a time. Give both start_s and end_s")
    return _checked(Span(label, start_s, end_s))


def _time_s(cell: str, decimal: str) -> float | None:
    """From 65.2, 1:05.2 or 0:01:05.2. None for an empty cell."""
    text = _UNIT.sub("", unicodedata.normalize("NFKC", cell).strip(" '"))
    if clock := _CLOCK.fullmatch(text):
        hours, minutes, seconds = (float(part.replace(",", ".")) for part in clock.groups("0"))
        return round(3600 * hours + 60 * minutes + seconds, 9)  # so that 1:05.2 equals 65.2
    try:
        time_s = parse_number(text, decimal)
    except ValueError:
        raise ValueError(f"{cell[:40]!r} is no time. Write it as 65.2 or 1:05.2") from None
    if time_s is not None and time_s < 0:
        raise ValueError(f"{cell[:40]!r} is negative. Count seconds from the first frame")
    return time_s


def _checked(span: Span) -> Span:
    length_s, is_blink = span.end_s - span.start_s, span.label is Label.BLINK
    told = f"{span.label.value} from {span.start_s:g} to {span.end_s:g} s"
    if length_s < 0:
        raise ValueError(f"{told} ends before it starts. Give its end in end_s, not its length")
    if is_blink and length_s > _MAX_BLINK_S:
        raise ValueError(f"{told} is too long for a blink. Correct the times, or call it a closure")
    if not is_blink and length_s < _MIN_SPAN_S:
        raise ValueError(f"{told} is too short. Give seconds, with no thousands separator")
    return span
