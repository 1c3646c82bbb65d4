"""The labels of the public driver clips, as spans and as a label file."""

import csv
import json
import math

from cabinlab.datasets.spans import Label, Span
from tests.support.commands import recording

_SPAN_KEYS = {
    "closures": Label.CLOSURE,
    "yawns": Label.YAWN,
    "looks_away": Label.LOOKS_AWAY,
    "looks_down": Label.LOOKS_DOWN,
    "either": Label.EITHER,
    "nods": Label.NOD,
}


def driver_entries():
    """By file name, as labels.json has them. Skips the test if the clips are absent."""
    return json.loads(recording("drivers/labels.json").read_text())


def spans_of(entry):
    spans = [Span(label, *pair) for key, label in _SPAN_KEYS.items() for pair in entry.get(key, [])]
    if "blinks" in entry:
        spans += [Span(Label.BLINK, t, t) for t in entry["blinks"]]
        spans.append(Span(Label.BLINKS_UNTIL, end_s=entry.get("blinks_until", math.inf)))
    if entry.get("eyes_hidden"):
        spans.append(Span(Label.EYES_HIDDEN))
    return spans or [Span(Label.NOTHING)]


def driver_spans():
    return {name: spans_of(entry) for name, entry in driver_entries().items()}


def write_labels(path, spans_by_file=None):
    """By default, those of all the driver clips."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["file", "label", "start_s", "end_s", "format_version"])
        for name, spans in (spans_by_file or driver_spans()).items():
            for span in spans:
                is_whole = span == Span(span.label)
                times = ["" if is_whole or t == math.inf else t for t in (span.start_s, span.end_s)]
                writer.writerow([name, span.label.value, *times, 1])
    return path
