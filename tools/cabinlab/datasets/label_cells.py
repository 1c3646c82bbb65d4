"""The cells of one row of a label file, as a span. Each ValueError says what to write instead."""

import math
import re
import unicodedata

from cabinlab.datasets.spans import Label, Span
from cabinpulse.sources.table import parse_number, plain_name

_LABELS = {
    **{label.value + plural: label for label in Label for plural in ("", "s")},
    "looking_away": Label.LOOKS_AWAY,
    "looking_down": Label.LOOKS_DOWN,
    "none": Label.NOTHING,
}
_CLOCK = re.compile(r"(?:(\d{1,3}):(?=[0-5]?\d:))?(\d{1,4}):([0-5]\d(?:[.,]\d+)?)")
_UNIT = re.compile(r"(?<=\d)\s*(s|secs?|seconds?)$", re.IGNORECASE)
# These two catch a thousands separator that passed for a decimal mark, and the reverse.
_MIN_SPAN_S = 0.05
_MAX_BLINK_S = 1.0


def parse_span(label_cell: str, start_cell: str, end_cell: str, decimal: str) -> Span:
    label = _LABELS.get(plain_name(unicodedata.normalize("NFKC", label_cell)))
    if label is None:
        fault = f"{label_cell[:40]!r} is no label" if label_cell else "the label is empty"
        raise ValueError(f"{fault}. Use one of: {', '.join(known.value for known in Label)}")
    start_s, end_s = parse_time_s(start_cell, decimal), parse_time_s(end_cell, decimal)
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


def parse_time_s(cell: str, decimal: str) -> float | None:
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
