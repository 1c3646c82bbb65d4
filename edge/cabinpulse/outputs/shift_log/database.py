"""The shift log's file, format 1.

Times are stored as uptimes, beside the date of the board's start. So a clock that is set late
changes one number for each period, and no order or duration.
"""

import json
import logging
import math
import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from cabinpulse.config import LogConfig
from cabinpulse.core.clock import EARLIEST_EPOCH_S, boot_id, is_clock_kept, utc_text
from cabinpulse.errors import InputError
from cabinpulse.messages import Message
from cabinpulse.payloads import Payload, Period

log = logging.getLogger(__name__)

FILE_NAME = "shift-log.sqlite"
FORMAT_VERSION = 1
_DAMAGED = "damaged-{}.sqlite"
# With SQLite's usual pages, each write would straddle two of the card's blocks.
_NEW_FILE = "PRAGMA page_size = 1024; PRAGMA journal_mode = MEMORY; PRAGMA auto_vacuum = FULL;"
_PAGE_BYTES, _JOURNAL_BYTES = 1024, 300_000
_SETTINGS = """
    PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON;
    PRAGMA wal_autocheckpoint = 200; PRAGMA journal_size_limit = 250000; PRAGMA cache_size = -256;
    PRAGMA foreign_keys = ON;
"""
_TABLES = f"""
    BEGIN IMMEDIATE;
    CREATE TABLE IF NOT EXISTS periods (
        id INTEGER PRIMARY KEY, run TEXT, start_t INTEGER, device TEXT, boot TEXT,
        boot_epoch_s REAL, clock_is_set INTEGER, uptime_s REAL, payload TEXT, UNIQUE (run, start_t)
    );
    CREATE TABLE IF NOT EXISTS messages (
        id INTEGER PRIMARY KEY, period INTEGER REFERENCES periods ON DELETE CASCADE,
        t REAL, uptime_s REAL, topic TEXT, payload TEXT
    );
    CREATE INDEX IF NOT EXISTS messages_by_period ON messages (period);
    PRAGMA user_version = {FORMAT_VERSION};
    COMMIT;
"""
_INSERTED_AT_ONCE = 100
_DELETED_AT_ONCE = 20  # periods, so that no event waits for long


class Entry(NamedTuple):
    t: float
    uptime_s: float
    topic: str
    payload: Any


class Row(NamedTuple):
    topic: str  # the whole of it
    epoch_s: float
    payload_json: str  # only a period's has its `time`


@dataclass(frozen=True)
class Batch:
    """A period as far as it has come, and what is new in it."""

    device: str
    period: Period
    uptime_s: float  # of the period's end
    boot_epoch_s: float
    clock_was_set: bool
    entries: list[Entry]


class Database:
    def __init__(self, folder: Path, limits: LogConfig) -> None:
        self._folder, self._limits, self._boot, path = folder, limits, boot_id(), folder / FILE_NAME
        self._clock: tuple[float, bool] | None = None  # as it was last stored
        self._latest_id = self._expired_id = 0
        folder.mkdir(0o700, parents=True, exist_ok=True)
        # SQLite gives its other files this one's mode.
        with suppress(FileExistsError):
            path.touch(0o600, exist_ok=False)
        self._sql = sqlite3.connect(path, cached_statements=16)
        try:
            is_empty = not _format_version(self._sql, path)
            self._sql.executescript(_NEW_FILE * (not path.stat().st_size) + _SETTINGS)
            if is_empty:
                self._sql.executescript(_TABLES)
        except Exception:
            self._sql.close()
            raise

    def append(self, batches: Sequence[Batch]) -> None:
        """All of them or none, and on the disk when it returns."""
        last = batches[-1]
        is_set = last.clock_was_set or bool(self._clock and self._clock[1]) or is_clock_kept()
        clock, run = (last.boot_epoch_s, is_set), last.period.run
        with self._sql as sql:
            ids = [self._insert(batch, clock) for batch in batches]
            if clock != self._clock:  # earlier runs since the board's start had the same fault
                sql.execute(
                    "UPDATE periods SET boot_epoch_s = ?1, clock_is_set = ?2 WHERE (run = ?3 OR "
                    "(?2 AND boot = ?4)) AND (abs(boot_epoch_s - ?1) > 0.5 OR clock_is_set != ?2)",
                    (*clock, run, self._boot),
                )
            if (ids[-1], clock) != (self._latest_id, self._clock):
                self._expired_id = self._last_expired_id(last.boot_epoch_s + last.uptime_s)
        self._latest_id, self._clock = ids[-1], clock

    def prune(self) -> bool:
        """Deletes a few of the oldest periods, if they are past a limit. True if it did."""
        room_bytes = 1e6 * self._limits.max_size_mb - _JOURNAL_BYTES
        oldest = "SELECT id FROM periods WHERE id < ? ORDER BY id LIMIT ?"
        has_deleted = False
        with self._sql as sql:
            for (period_id,) in sql.execute(oldest, (self._latest_id, _DELETED_AT_ONCE)).fetchall():
                if period_id > self._expired_id and self._size_bytes() <= room_bytes:
                    break
                sql.execute("DELETE FROM periods WHERE id = ?", (period_id,))
                has_deleted = True
        if has_deleted:  # what was set aside is older than any of this log
            for path in self._folder.glob(f"{_DAMAGED.format('*')}*"):
                path.unlink(missing_ok=True)
        return has_deleted

    def close(self) -> None:
        self._sql.close()

    def _insert(self, batch: Batch, clock: tuple[float, bool]) -> int:
        period = batch.period
        key, text = (period.run, period.start_t), _compact(msgspec.to_builtins(period))
        ((period_id,),) = self._sql.execute(
            "INSERT INTO periods VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (run, start_t) "
            "DO UPDATE SET uptime_s = excluded.uptime_s, payload = excluded.payload RETURNING id",
            (*key, batch.device, self._boot or period.run, *clock, batch.uptime_s, text),
        )
        # Many rows in one statement, since after each this thread waits for Python's lock.
        rows = [(period_id, e.t, e.uptime_s, e.topic, _compact(e.payload)) for e in batch.entries]
        for first in range(0, len(rows), _INSERTED_AT_ONCE):
            part = rows[first : first + _INSERTED_AT_ONCE]
            places = ",".join(["(NULL, ?, ?, ?, ?, ?)"] * len(part))
            self._sql.execute(f"INSERT INTO messages VALUES {places}", [*chain(*part)])
        return int(period_id)

    def _size_bytes(self) -> int:
        used = "SELECT page_count - freelist_count FROM pragma_page_count, pragma_freelist_count"
        return _PAGE_BYTES * int(self._sql.execute(used).fetchone()[0])

    def _last_expired_id(self, now_epoch_s: float) -> int:
        """A clock that is not set runs behind, so its dates count only until one is set."""
        datable = self._sql.execute(
            "SELECT id, boot_epoch_s + uptime_s AS epoch_s FROM periods WHERE epoch_s > ? AND "
            "(clock_is_set OR id > (SELECT ifnull(max(id), 0) FROM periods WHERE clock_is_set)) "
            "ORDER BY id",
            (EARLIEST_EPOCH_S,),
        )
        expired_id = 0
        with closing(datable):
            for period_id, epoch_s in datable:
                if now_epoch_s - epoch_s < 86_400 * self._limits.max_age_days:
                    break
                expired_id = period_id
        return expired_id


def set_aside(folder: Path) -> Path | None:
    """Moves a damaged log out of the way. None if even that fails."""
    names = (folder / _DAMAGED.format(number) for number in count(1))
    aside = next(path for path in names if not path.exists())
    try:
        for ending in "-wal", "-shm":
            with suppress(FileNotFoundError):
                (folder / f"{FILE_NAME}{ending}").rename(f"{aside}{ending}")
        return (folder / FILE_NAME).rename(aside)
    except OSError:
        return None


def read_log(place: Path, since_epoch_s: float = -math.inf) -> Iterator[Message]:
    """In the order in which they happened, and with the dates that are now known."""
    for topic, epoch_s, text in read_rows(place, since_epoch_s):
        try:
            payload = json.loads(text)
        except (ValueError, TypeError):
            log.warning("A message of %s is damaged, and left out. Check the card.", place)
            continue
        if isinstance(payload, dict):
            payload = (
                dict.fromkeys(Payload.__struct_fields__) | payload | {"time": utc_text(epoch_s)}
            )
        yield Message(topic, payload)


def read_rows(
    place: Path, since_epoch_s: float = -math.inf, left_out: Sequence[str] = ()
) -> Iterator[Row]:
    """`place` is a log's folder or its file, and `left_out` are topics."""
    try:
        path = place if place.is_file() else place / FILE_NAME
        path.open("rb").close()
    except PermissionError:
        raise InputError(f"Only its owner can read the shift log in {place}. Use sudo.") from None
    except OSError:
        raise InputError(
            f"{place} has no shift log. Give the folder of `cabinpulse run --log`."
        ) from None
    # Without its journal, SQLite reads a file in a read-only folder only if told that it is fixed.
    is_fixed = not (os.access(path.parent, os.W_OK) or Path(f"{path}-wal").exists())
    address = f"{path.absolute().as_uri()}?mode=ro&immutable={is_fixed:d}"
    try:
        with closing(sqlite3.connect(address, uri=True)) as sql:
            sql.execute("BEGIN")  # one view of it, whatever the monitor writes meanwhile
            if _format_version(sql, path):
                yield from _rows(sql, path, since_epoch_s, left_out)
    except sqlite3.Error as error:
        raise InputError(
            f"Cannot read {path} any further ({error}). Copy its whole folder again."
        ) from None


def _rows(
    sql: sqlite3.Connection, path: Path, since_epoch_s: float, left_out: Sequence[str]
) -> Iterator[Row]:
    periods = sql.execute(
        "SELECT id, device, boot, boot_epoch_s, clock_is_set, uptime_s, payload FROM periods "
        "WHERE boot_epoch_s + uptime_s >= ? - 1 ORDER BY id",
        (since_epoch_s,),
    )
    of_period = (
        "SELECT ? || topic, ? + uptime_s, payload FROM messages "
        f"WHERE period = ? AND topic NOT IN ({','.join('?' * len(left_out))}) ORDER BY t, id"
    )
    damaged = 0
    for period_id, device, boot, boot_epoch_s, is_set, end_uptime_s, text in periods:
        root, end_s = f"cabinpulse/{device}/", boot_epoch_s + end_uptime_s
        try:
            rows = sql.execute(of_period, (root, boot_epoch_s, period_id, *left_out)).fetchall()
            clock = {"time": utc_text(end_s), "boot": boot, "clock_is_set": bool(is_set)}
            rows.append((root + Period.topic, end_s, json.dumps(json.loads(text) | clock)))
        except (sqlite3.DatabaseError, ValueError, TypeError, OverflowError):
            damaged += 1
        else:
            yield from (Row(*row) for row in rows if row[1] >= since_epoch_s)
    if damaged:
        log.warning("%d period(s) of %s are damaged, and left out. Check the card.", damaged, path)


def _format_version(sql: sqlite3.Connection, path: Path) -> int:
    """0 for a file that has no tables yet."""
    version = int(sql.execute("PRAGMA user_version").fetchone()[0])
    if version > FORMAT_VERSION:
        raise InputError(f"{path} is from a newer cabinpulse. Upgrade this one.")
    return version


def _compact(payload: Any) -> str:
    if isinstance(payload, dict):
        payload = {k: v for k, v in payload.items() if k != "time"}  # it follows from the uptime
    return json.dumps(payload, separators=(",", ":"), allow_nan=False)
