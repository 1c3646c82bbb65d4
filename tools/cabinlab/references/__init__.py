"""Reads what a contact sensor recorded.

An ECG, PPG, beat or RR file enters, or an XDF file that holds one. A Wave or Beats leave.
"""

from dataclasses import replace
from pathlib import Path

from cabinlab.references.channel_choice import interpret
from cabinlab.references.formats import XDF_SUFFIXES, read_channels
from cabinlab.references.readings import doubt_about_unit
from cabinlab.references.records import Beats, Hints, RPeakDetector, Wave
from cabinlab.references.xdf import read_xdf
from cabinpulse.errors import InputError

__all__ = ["Beats", "Hints", "Wave", "doubts_about", "find_beats", "read_reference"]


def read_reference(path: Path, hints: Hints) -> Wave | Beats:
    if path.name.lower().endswith(XDF_SUFFIXES):
        return read_xdf(path, hints)
    channels = read_channels(path, hints.channel)
    is_zip = path.suffix.lower() == ".zip"  # whose member the channel has named
    return interpret(channels, replace(hints, channel=None) if is_zip else hints, path)


def doubts_about(beats: Beats, length_s: float) -> list[str]:
    """Warnings for the user. Refuses a unit that the recording's length leaves open."""
    try:
        return [*beats.notes, *filter(None, [doubt_about_unit(beats, length_s)])]
    except ValueError as error:
        raise InputError(f"Cannot use the reference: {error}.") from None


def find_beats(reference: Wave | Beats, r_peaks: RPeakDetector | None = None) -> Beats:
    """`r_peaks` takes the place of the usual detector for an ECG."""
    if isinstance(reference, Beats):
        return reference
    from cabinlab.references.beat_detection import detect_beats  # NeuroKit2 takes seconds to import

    return detect_beats(reference, r_peaks)
