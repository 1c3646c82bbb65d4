"""A file, or standard output, that is whole after each line."""

import logging
import sys
from contextlib import suppress
from pathlib import Path

from cabinpulse.errors import RunError

log = logging.getLogger(__name__)

STANDARD_OUTPUT = "-"


class LineFile:
    def __init__(self, name: str, essential: bool = True) -> None:
        """If essential, a failure ends the run."""
        self._path = None if name == STANDARD_OUTPUT else Path(name)
        self._essential, self._failed = essential, False
        self._file = sys.stdout if self._path is None else self._path.open("w", encoding="utf-8")

    def write(self, line: str) -> None:
        if self._failed:
            return
        try:
            self._file.write(line + "\n")
            self._file.flush()
        except OSError as error:
            self._failed = True
            if isinstance(error, BrokenPipeError):
                raise
            fault = f"Cannot write to {self._path or 'standard output'}: {error.strerror}."
            if self._essential:
                raise RunError(f"{fault} Check that disk.") from None
            log.warning("%s The monitor goes on.", fault)

    def close(self) -> None:
        if self._path is not None:
            with suppress(OSError):  # every line was flushed, so `write` has reported any failure
                self._file.close()
