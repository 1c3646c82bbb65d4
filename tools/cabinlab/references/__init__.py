"""Reads what a contact sensor recorded.

An ECG, PPG, beat or RR file enters. A Wave or Beats leave.
"""

from pathlib import Path

from cabinlab.references.channel_choice import interpret
from cabinlab.references.formats import read_channels
from cabinlab.references.records import Beats, Hints, RPeakDetector, Wave


def read_reference(path: Path, hints: Hints) -> Wave | Beats:
    return interpret(read_channels(path, hints.channel), hints, path)


def find_beats(reference: Wave | Beats, r_peaks: RPeakDetector | None = None) -> Beats:
    """`r_peaks` takes the place of the usual detector for an ECG."""
    if isinstance(reference, Beats):
        return reference
    from cabinlab.references.beat_detection import detect_beats  # NeuroKit2 takes seconds to import

    return detect_beats(reference, r_peaks)
