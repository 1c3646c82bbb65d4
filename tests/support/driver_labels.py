"""The labels of the public driver clips, as spans and as a label file."""

import csv
import json
import math

from cabinlab.datasets.spans import Span
from recipes.driver_state.recordings import spans_of
from tests.support.commands import recording


def driver_entries():
    """By file name, as labels.json has them. Skips the test if the clips are absent."""
    return json.loads(recording("drivers/labels.json").read_text())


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
