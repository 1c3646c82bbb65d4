"""The columns and cells of a label file, as spans."""

import math
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from cabinlab.datasets.sheet import TIME_COLUMNS, Sheet, time_s
from cabinlab.datasets.spans import Label, Span
from cabinpulse.errors import InputError
from cabinpulse.sources.table import decimal_mark, plain_name

_SHEET = Sheet(
    "labels",
    {
        "file": ("file", "file_name", "filename", "clip", "video", "recording"),
        "label": ("label", "event", "kind"),
        **TIME_COLUMNS,
    },
    needed=("label", "start_s"),
    example="file,label,start_s,end_s",
    format_version=1,
)
_LABELS = {
    **{label.value + plural: label for label in Label for plural in ("", "s")},
    "looking_away": Label.LOOKS_AWAY,
    "looking_down": Label.LOOKS_DOWN,
    "glance": Label.GLANCES,
    "none": Label.NOTHING,
}
# These two catch a thousands separator that passed for a decimal mark, and the reverse.
_MIN_SPAN_S = 0.05
_MAX_BLINK_S = 1.0


@dataclass(frozen=True)
class LabelRow:
    line: int
    file: str  # empty, if the labels are of one clip and do not name it
    span: Span


def read_label_file(path: Path) -> list[LabelRow]:
    records = _SHEET.read(path)
    if not records:
        raise InputError(f"{path} has no labels. For a clip with no event, give the label nothing.")
    decimal = decimal_mark(r[name] for r in records.values() for name in ("start_s", "end_s"))
    names_files = any(record["file"] for record in records.values())
    labels = []
    for line, record in records.items():
        try:
            span = _span(record["label"], record["start_s"], record["end_s"], decimal)
            if names_files and not record["file"]:
                raise ValueError("the file is missing. Name it in every row")
        except ValueError as error:
            raise InputError(f"{path}, line {line}: {error}.") from None
        labels.append(LabelRow(line, record["file"], span))
    return labels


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
    if ((seconds := time_s(cell, decimal)) or 0) < 0:
        raise ValueError(f"{cell[:40]!r} is negative. Count seconds from the first frame")
    return seconds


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
