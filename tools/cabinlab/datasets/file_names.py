"""Finds the file that a name in a label file means."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

_UNREADABLE = "\ufffd"  # what a letter of a legacy code page is read as


def parts_of(name: str) -> list[str]:
    return [part for part in re.split(r"[\\/]", name) if part not in ("", ".")]


def entries_below(folder: Path) -> Iterator[Path]:
    seen = set()
    for parent, folders, files in os.walk(folder, followlinks=True):
        if (real := Path(parent).resolve()) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(parent, n) for n in (*folders, *sorted(files)) if not n.startswith("."))


class FileNames:
    """A name means each path that ends in it, in any letter case and with or without a suffix."""

    def __init__(self, paths: Iterable[Path]) -> None:
        self._by_name: dict[str, list[Path]] = defaultdict(list)
        for path in paths:
            for spelling in _spellings(path.name) | _spellings(path.stem):
                self._by_name[spelling].append(path)

    def meant_by(self, name: str) -> list[Path]:
        *folders, last = [_folded(part) for part in parts_of(name)] or [""]
        return [
            path
            for path in self._by_name.get(last, [])
            if len(folders) < len(path.parts)
            and all(
                given in _spellings(real)
                for given, real in zip(folders[::-1], path.parent.parts[::-1], strict=False)
            )
        ]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).lower()


def _spellings(name: str) -> set[str]:
    return {_folded(name), re.sub(r"[^\0-\x7f]", _UNREADABLE, _folded(name))}
