"""What a result was made with, so that it can be made again. It names no folder and no login."""

import hashlib
import mimetypes
import os
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from re import Pattern
from typing import Any

from cabinpulse.config import Config
from cabinpulse.version import VERSION

Provenance = dict[str, Any]

_MAX_HASHED_BYTES = 500e6  # a data set's videos would take minutes
# What cannot change a figure, or is told in another way.
_OTHER_OPTIONS = ("action", "config", "set", "html", "json", "csv", "jobs", "scheduler")
_SECTIONS = ("face", "seat", "pulse", "fatigue")
_OTHER_KEYS = {
    "camera": (
        "rotate_deg",
        "mirror",
        "monochrome",
        "find_rotation",
        "pixel_aspect",
        "video_track",
    ),
    "vehicle": ("min_speed_kmh",),
}


def provenance_of(options: Namespace, inputs: Iterable[Path], config: Config | None) -> Provenance:
    given = {k: v for k, v in vars(options).items() if k not in _OTHER_OPTIONS and v is not None}
    return {
        "version": VERSION,
        "options": {name: _plain(value) for name, value in given.items()},
        "settings": _settings(config) if config else {},
        "files": _files(inputs),
    }


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, Path) or (isinstance(value, str) and os.path.exists(value)):  # noqa: PTH110
        return Path(value).absolute().name
    return value.pattern if isinstance(value, Pattern) else value


def _settings(config: Config) -> dict[str, Any]:
    return {
        f"{section}.{key}": Path(value).name if key.endswith("_file") and value else value
        for section in (*_OTHER_KEYS, *_SECTIONS)
        for key, value in asdict(getattr(config, section)).items()
        if key in _OTHER_KEYS.get(section, (key,))
    }


def _files(inputs: Iterable[Path]) -> list[dict[str, Any]]:
    """A folder stands for its images. A name has as much of its path as tells it from others."""
    by_name: dict[str, dict[Path, None]] = defaultdict(dict)
    for path in inputs:
        is_image = (mimetypes.guess_type(path)[0] or "").startswith("image/")
        whole = path.expanduser().absolute()
        whole = whole.parent if is_image else whole
        by_name[whole.name][whole] = None
    files = []
    for paths in by_name.values():
        common = os.path.commonpath([path.parent for path in paths])
        files += [{"name": p.relative_to(common).as_posix(), **_fingerprint(p)} for p in paths]
    return files


def _fingerprint(path: Path) -> dict[str, Any]:
    size = path.stat().st_size if os.access(path, os.R_OK) and path.is_file() else None
    if size is None or size > _MAX_HASHED_BYTES:
        return {"bytes": size, "sha256": None}
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return {"bytes": size, "sha256": digest.hexdigest()}
