"""Writes the shift log on a thread of its own, and outlasts a full or failing disk."""

import errno
import logging
import math
import os
import sqlite3
import time
from dataclasses import replace
from pathlib import Path

from cabinpulse.config import LogConfig
from cabinpulse.core.observation import Observation
from cabinpulse.errors import InputError
from cabinpulse.messages import Message, MessageStamper
from cabinpulse.outputs.line_file import DISK_CLOSING_S
from cabinpulse.outputs.output import Output
from cabinpulse.outputs.shift_log.database import Batch, Database, set_aside
from cabinpulse.outputs.shift_log.faults import Faults
from cabinpulse.outputs.shift_log.selection import Selection

log = logging.getLogger(__name__)

_RETRY_S = 2.0
_MAX_WAITING = 10_000  # entries and periods, about 10 MB


def check_folder(folder: Path) -> Path:
    """Gives the folder, or the one in which it would be made."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is no folder. Give the shift log a folder of its own.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"Cannot write in {nearest}: no permission. Choose another place.")
    return nearest


class ShiftLog(Output[Batch]):
    tick_s = 0.5

    def __init__(
        self, config: LogConfig, stamper: MessageStamper, faults: Faults, may_refuse: bool
    ) -> None:
        self._config, self._folder = config, Path(config.folder or "").expanduser()
        if may_refuse:
            check_folder(self._folder)
        super().__init__(f"the shift log in {self._folder}")
        self.closing_s = DISK_CLOSING_S
        self._selection, self._faults = Selection(stamper, config.heart), faults
        self._database: Database | None = None
        self._waiting: list[Batch] = []
        self._error: Exception | None = None
        self._failed_at, self._lost, self._has_set_aside = -math.inf, 0, False

    @property
    def dropped(self) -> int:
        return super().dropped + self._lost

    def record(self, observation: Observation) -> None:
        self._selection.record(observation)
        self._put_faults()

    def send(self, message: Message) -> None:
        if message.payload == "offline":
            self._put_faults()
        self._put_all(self._selection.add(message))

    def _put_faults(self) -> None:
        for text, is_over in self._faults.take():
            self._put_all(self._selection.add_fault(text, is_over))

    def _put_all(self, batches: list[Batch]) -> None:
        for batch in batches:
            self._put(batch, is_event=True)

    def _write(self, item: Batch) -> None:
        """What has queued up behind a slow card goes in one transaction."""
        waiting = self._waiting
        if waiting and waiting[-1].period.start_t == item.period.start_t:
            item = replace(item, entries=[*waiting.pop().entries, *item.entries])
        waiting.append(item)
        is_full = sum(len(batch.entries) + 1 for batch in waiting) > _MAX_WAITING
        if self.backlog <= 1 or is_full:
            self._tick()
        if is_full and self._waiting:
            self._lost += len(self._waiting.pop(0).entries)

    def _tick(self) -> None:
        if time.monotonic() - self._failed_at >= _RETRY_S:
            self._store()

    def _close(self) -> None:
        while self._store():
            pass
        self._let_go()
        if self._waiting and self._error:
            is_full = "full" in str(self._error) or "space" in str(self._error)
            raise OSError(errno.ENOSPC if is_full else errno.EIO, _cause(self._error))

    def _store(self) -> bool:
        """Whether more is to be deleted."""
        try:
            self._database = self._database or Database(self._folder, self._config)
            if self._waiting:
                self._database.append(self._waiting)
                self._waiting = []
                if self._error:
                    self._error = None
                    log.info("The shift log is written again.")
            return self._database.prune()
        except (sqlite3.Error, OSError, InputError) as error:
            self._fail(error)
            return False

    def _fail(self, error: Exception) -> None:
        self._let_go()
        is_damaged = type(error) is sqlite3.DatabaseError and not self._has_set_aside
        if is_damaged and (aside := set_aside(self._folder)):
            self._has_set_aside = True
            log.warning("The shift log is damaged, and is kept as %s. A new one begins.", aside)
            self._store()
            return
        if self._error is None:
            log.warning(
                "Cannot write %s: %s. Check the disk and its free space. The monitor goes on, "
                "and keeps the newest entries until it can write them.",
                self.name,
                _cause(error),
            )
        self._error, self._failed_at = error, time.monotonic()

    def _let_go(self) -> None:
        if self._database:
            self._database.close()
        self._database = None


def _cause(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).rstrip(".")
