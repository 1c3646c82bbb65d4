"""Joins the rows of a label file to the recordings that they describe."""

import logging
import os
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from cabinlab.datasets.file_names import FileNames, entries_below, parts_of
from cabinlab.datasets.label_file import LabelRow, read_label_file
from cabinlab.datasets.layouts import VIDEO_SUFFIXES
from cabinlab.datasets.spans import Label, Span
from cabinlab.references.formats import listed
from cabinpulse.config import CameraConfig
from cabinpulse.errors import InputError
from cabinpulse.sources import open_source
from cabinpulse.sources.base import Source

log = logging.getLogger(__name__)

_CLIP_SUFFIXES = (*VIDEO_SUFFIXES, ".csv", ".tsv")
_EVENT_LABELS = (Label.CLOSURE, Label.YAWN, Label.LOOKS_AWAY)


@dataclass(frozen=True)
class LabelledClip:
    """It can be sent to another process."""

    name: str
    open: Callable[[], Source]
    spans: tuple[Span, ...]
    files: tuple[Path, ...]  # the recording and its label file


def find_labelled_clips(path: Path, labels: Path, fps: float | None = None) -> list[LabelledClip]:
    """`path` is one recording, or a folder that holds each recording that `labels` names."""
    path = Path(os.path.abspath(path.expanduser()))  # noqa: PTH100 - a link keeps its own name
    labels = labels.expanduser()
    if not path.exists():
        raise InputError(f"{path} does not exist. Give a recording, or a folder of them.")
    by_name: dict[str, list[LabelRow]] = defaultdict(list)
    for row in read_label_file(labels):
        by_name[row.file].append(row)
    entries = [p for p in entries_below(path) if p.resolve() != labels.resolve()]
    itself, inside = FileNames([path]), FileNames(entries)
    # A folder of images is one recording too.
    if path.is_dir() and not any(
        not name or (itself.meant_by(name) and not inside.meant_by(name)) for name in by_name
    ):
        by_clip: dict[Path, list[LabelRow]] = defaultdict(list)
        for rows in by_name.values():
            by_clip[_clip_in_folder(rows[0], path, inside, labels)] += rows
        if left_out := [p.name for p in entries if _is_video(p) and p not in by_clip]:
            log.warning("These have no labels and are left out: %s.", listed(left_out))
    elif any(map(_is_video, entries)):
        raise InputError(f"{labels} names no file in {path}. Add a column file, or give one clip.")
    else:
        by_clip = {path: _rows_of_one_clip(by_name, path, labels)}
    return [
        LabelledClip(
            clip.name if clip == path else clip.relative_to(path).as_posix(),
            partial(open_source, str(clip), CameraConfig(), fps),
            _consistent_spans(rows, labels),
            (clip, labels),
        )
        for clip, rows in by_clip.items()
    ]


def _is_video(path: Path) -> bool:
    return path.suffix.lower() in VIDEO_SUFFIXES


def _clip_in_folder(row: LabelRow, folder: Path, names: FileNames, labels: Path) -> Path:
    found = names.meant_by(row.file)
    if (exact := folder.joinpath(*parts_of(row.file))) in found:
        return exact
    found = [p for p in found if p.is_dir() or p.suffix.lower() in _CLIP_SUFFIXES] or found
    if len(found) == 1:
        return found[0]
    place = f"{labels}, line {row.line}: {row.file[:200]!r}"
    if not found:
        raise InputError(f"{place} is not in {folder}. Give its path from that folder.")
    choices = listed([p.relative_to(folder).as_posix() for p in found])
    raise InputError(f"{place} could be any of {choices}. Write the one that you mean.")


def _rows_of_one_clip(
    by_name: dict[str, list[LabelRow]], clip: Path, labels: Path
) -> list[LabelRow]:
    itself = FileNames([clip])
    depths = {name: len(parts_of(name)) for name in by_name if not name or itself.meant_by(name)}
    if not depths:
        raise InputError(
            f"{labels} has no row for {clip.name}, only for {listed(list(by_name))}. "
            "Add its rows; if it has no event, give it the label nothing."
        )
    # Beside night/a.mp4, a plain a.mp4 is another clip.
    deepest = max(depths.values())
    return [row for name, depth in depths.items() if depth == deepest for row in by_name[name]]


def _consistent_spans(rows: list[LabelRow], labels: Path) -> tuple[Span, ...]:
    def lines(*wanted: Label) -> list[int]:
        return [row.line for row in rows if row.span.label in wanted]

    if (empty := lines(Label.NOTHING)) and (events := lines(*_EVENT_LABELS)):
        raise InputError(
            f"{labels}, line {empty[0]}, says that a clip has nothing in it, "
            f"but line {events[0]} gives it an event. Remove one of them."
        )
    if len(limits := lines(Label.BLINKS_UNTIL)) > 1:
        raise InputError(
            f"{labels}, lines {limits[0]} and {limits[1]}, both give one clip's blinks_until. "
            "Remove one of them."
        )
    return tuple(row.span for row in rows)
