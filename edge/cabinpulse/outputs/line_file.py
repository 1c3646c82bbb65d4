"""An output of lines: a pipe, a terminal, or a file, which never takes an earlier file's data."""

import os
import select
import stat
import sys
import time
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import TextIO

from cabinpulse.errors import InputError
from cabinpulse.outputs.output import Output

STANDARD_OUTPUT = "-"
_OPEN_FILES = ("/dev/std", "/dev/fd/", "/proc/")  # whoever opened these chose what they keep
DISK_CLOSING_S = 10.0  # a busy disk comes back; the service allows 15 s for a stop
_MAX_STEM_BYTES = 200  # leaves room for the date in a name of 255


class LineFile(Output[str]):
    """Nothing is touched before `start`. Each line is one write, so that none is left half."""

    def __init__(self, target: str | Path | TextIO, header: str = "") -> None:
        target = sys.stdout if target == STANDARD_OUTPUT else target
        self._target = Path(target) if isinstance(target, str) else target
        self._header, self._descriptor = header, -1
        is_file = isinstance(self._target, Path)
        super().__init__(str(self._target) if is_file else "standard output")
        if (earlier := self._earlier_file()) and not os.access(earlier.parent, os.W_OK):
            raise InputError(
                f"Cannot move the earlier {self.name} aside: no permission in its folder. "
                "Choose another place."
            )

    def _own_file(self) -> Path | None:
        """None for a pipe, a device, or a file that another program opened."""
        path = self._target
        if not isinstance(path, Path) or str(path.absolute()).startswith(_OPEN_FILES):
            return None
        return path if path.is_file() else None

    def _earlier_file(self) -> Path | None:
        path = self._own_file()
        return path.resolve() if path and path.stat().st_size else None

    def _go_on_in(self, path: Path) -> None:
        """On the output's own thread."""
        self._target, self.name, descriptor = path, str(path), self._descriptor
        self._open()
        os.close(descriptor)

    def _open(self) -> None:
        if isinstance(self._target, Path):
            earlier, mode = self._earlier_file(), 0o666
            if earlier:  # a file that was private stays so
                mode = stat.S_IMODE(_move_aside(earlier).stat().st_mode)
            self._descriptor = os.open(self._target, os.O_WRONLY | os.O_CREAT | os.O_APPEND, mode)
        else:
            # Past Python's buffer, whose lock a blocked write would hold at the process's exit.
            self._descriptor = os.dup(self._target.fileno())
        if stat.S_ISREG(os.fstat(self._descriptor).st_mode):
            self.closing_s = DISK_CLOSING_S
        self._write(self._header)

    def _write(self, item: str) -> None:
        data = item.encode(errors="backslashreplace")
        while data:
            try:
                data = data[os.write(self._descriptor, data) :]
            except BlockingIOError:  # the program at the pipe's other end made it so
                select.select([], [self._descriptor], [])

    def _close(self) -> None:
        os.close(self._descriptor)


def _move_aside(path: Path) -> Path:
    """To a name with the time of its last write, such as drive.2026-03-01T14-05-09Z.csv."""
    written = time.strftime("%Y-%m-%dT%H-%M-%SZ", time.gmtime(path.stat().st_mtime))
    stem = os.fsdecode(os.fsencode(path.stem)[:_MAX_STEM_BYTES])
    for number in count(1):  # a board without a clock battery repeats its dates
        ending = f"-{number}" if number > 1 else ""
        aside = path.with_name(f"{stem}.{written}{ending}{path.suffix}")
        with suppress(FileExistsError):
            aside.touch(exist_ok=False)
            break
    try:
        return path.replace(aside)
    except OSError:
        aside.unlink()
        raise
