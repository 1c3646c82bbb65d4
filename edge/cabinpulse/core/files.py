"""Reading text as people save it, and writing without destroying anything."""

import errno
import io
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from cabinpulse.errors import InputError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class WriteError(OSError):
    """Its text names the file, which the system's error for a failed write does not."""

    def __str__(self) -> str:
        remedy = "Free some space" if self.errno in _NO_ROOM else "Check the disk"
        return f"Cannot write {self.filename}: {self.strerror}. {remedy}, or choose another place."


def open_text(path: Path, errors: str = "replace") -> TextIO:
    """Open UTF-8, UTF-16 or UTF-32 text with any line ending."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    return io.TextIOWrapper(file, encoding=json.detect_encoding(file.peek(4)), errors=errors)


def check_outputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse, before anything is opened, outputs that cannot be written or would replace input."""
    taken = {_identity(path): f"the input {path}" for path in inputs}
    for path in outputs:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the output a file name.")
        if not path.parent.is_dir():
            raise InputError(f"Cannot write {path}: its folder does not exist. Create it first.")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(f"Cannot write {path}: no permission. Choose another place.")
        if path.is_char_device():
            continue
        if (identity := _identity(path)) in taken:
            raise InputError(f"Writing {path} would overwrite {taken[identity]}. Use another name.")
        taken[identity] = "another output"


def _identity(path: Path) -> object:
    """Equal for any two names of one file, links included."""
    try:
        status = path.stat()
    except OSError:
        return path.resolve()
    return status.st_dev, status.st_ino


@contextmanager
def writing_to(name: Path | str, draft: Path | None = None) -> Iterator[None]:
    """Put `name` on a failed write. Errors that may be about other files pass as they are."""
    try:
        yield
    except WriteError:
        raise
    except OSError as error:
        is_ours = str(error.filename) in (str(name), str(draft or name))
        if is_ours or error.errno in _NO_ROOM or (error.errno == errno.EIO and not error.filename):
            raise WriteError(error.errno, error.strerror, str(name)) from error
        raise


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft beside `path`, which takes its place only once it is whole and on disk."""
    draft = path.with_name(f".draft-{os.getpid()}-{path.name}")
    try:
        with writing_to(path, draft):
            yield draft
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
