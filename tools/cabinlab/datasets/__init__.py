"""Finds recordings and their references, in data sets as they are downloaded.

A file or folder enters. Recordings leave, each of which can open its source and its reference.
`labelled_clips` does the same for recordings whose events are labelled.
"""

import logging
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from cabinlab.datasets.layouts import VIDEO_SUFFIXES, Folder, pair, recordings_in
from cabinlab.datasets.recording import Recording
from cabinlab.references.formats import listed
from cabinlab.references.records import Hints
from cabinpulse.errors import InputError

log = logging.getLogger(__name__)


def find_recordings(
    path: Path, reference: Path | None, hints: Hints, fps: float | None
) -> list[Recording]:
    """Paths are made absolute, for other processes; names are relative to `path`."""
    path = Path(os.path.abspath(path.expanduser()))  # noqa: PTH100 - a link keeps its own name
    if not path.exists():
        raise InputError(f"{path} does not exist. Give a recording, or a folder of them.")
    if reference:
        found = [pair(path, reference.expanduser().absolute(), hints, fps)]
    else:
        found = list(_walk(path, hints, fps, set())) if path.is_dir() else []
        found = found or _among_neighbours(path, hints, fps)
    if not found:
        raise InputError(
            f"Found no recording with a reference at {path}. Give --reference FILE, or put "
            "NAME.beats.csv, NAME.ecg.csv, NAME.ppg.csv or NAME_RR.txt beside each NAME.mp4."
        )
    return list(_named(found, path))


def _folder(path: Path, hints: Hints, fps: float | None) -> Folder:
    entries = {p.name.lower(): p for p in sorted(path.iterdir()) if not p.name.startswith(".")}
    return Folder(path, entries, hints, fps)


def _walk(path: Path, hints: Hints, fps: float | None, seen: set[Path]) -> Iterator[Recording]:
    if path.resolve() in seen:
        return
    seen.add(path.resolve())
    try:
        folder = _folder(path, hints, fps)
    except OSError as error:
        log.warning("Cannot read %s: %s. It is left out.", path, error.strerror)
        return
    yield from (found := recordings_in(folder))
    used = {file for recording in found for file in recording.files}
    unused = [entry for entry in folder.entries.values() if entry not in used]
    is_session = any(recording.name == str(path) for recording in found)
    lonely = [entry.name for entry in unused if entry.suffix.lower() in VIDEO_SUFFIXES]
    if lonely and not is_session:
        log.warning("In %s, these have no reference and are left out: %s.", path, listed(lonely))
    for entry in unused:
        if entry.is_dir():
            yield from _walk(entry, hints, fps, seen)


def _among_neighbours(path: Path, hints: Hints, fps: float | None) -> list[Recording]:
    folder = _folder(path.parent, hints, fps)
    # Without the other videos, a data set's second camera takes the place of its first.
    alone = {
        name: entry
        for name, entry in folder.entries.items()
        if entry == path or entry.suffix.lower() not in VIDEO_SUFFIXES
    }
    return [r for r in recordings_in(replace(folder, entries=alone)) if path in r.files[:-1]]


def _named(recordings: list[Recording], root: Path) -> Iterator[Recording]:
    names = [recording.name for recording in recordings]
    for recording in recordings:
        place = recording.files[0] if names.count(recording.name) > 1 else Path(recording.name)
        inside = place.is_relative_to(root) and place != root
        yield replace(recording, name=place.relative_to(root).as_posix() if inside else place.name)
