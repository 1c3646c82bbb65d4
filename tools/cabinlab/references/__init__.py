"""Reads what a contact sensor recorded.

An ECG, PPG, beat or RR file enters, or an XDF file that holds one. A Wave or Beats leave.
"""

from dataclasses import replace
from pathlib import Path

from cabinlab.references.channel_choice import interpret
from cabinlab.references.formats import XDF_SUFFIXES, read_channels
from cabinlab.references.intervals import unlike_a_heart
from cabinlab.references.records import Beats, Hints, RPeakDetector, Wave, refusal
from cabinlab.references.xdf import read_xdf

__all__ = ["Beats", "Hints", "Wave", "find_beats", "read_reference"]


def read_reference(path: Path, hints: Hints) -> Wave | Beats:
    if path.name.lower().endswith(XDF_SUFFIXES):
        return read_xdf(path, hints)
    channels = read_channels(path, hints.channel)
    is_zip = path.suffix.lower() == ".zip"  # whose member the channel has named
    return interpret(channels, replace(hints, channel=None) if is_zip else hints, path)


def find_beats(reference: Wave | Beats, r_peaks: RPeakDetector | None = None) -> Beats:
    """Refuses what is no heart's, whoever read it. `r_peaks` replaces an ECG's first detector."""
    if isinstance(reference, Wave):
        from cabinlab.references.beat_detection import detect_beats  # it takes seconds to import

        reference = detect_beats(reference, r_peaks)
    if fault := unlike_a_heart(reference):
        raise refusal(reference.description, reference.origin, fault)
    return reference
