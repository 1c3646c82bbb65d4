"""A contact sensor's file, as a wave or as beats."""

from pathlib import Path

from cabinlab.references.formats import read_channels
from cabinlab.references.meaning import interpret
from cabinlab.references.records import Beats, Detector, Hints, Wave


def read_reference(path: Path, hints: Hints) -> Wave | Beats:
    return interpret(read_channels(path, hints.channel), hints, path)


def find_beats(reference: Wave | Beats, r_peaks: Detector | None = None) -> Beats:
    """`r_peaks` takes the place of the usual detector for an ECG."""
    if isinstance(reference, Beats):
        return reference
    from cabinlab.references.detect import detect_beats  # NeuroKit2 takes seconds to import

    return detect_beats(reference, r_peaks)
