"""All the shifts that are reported, and their forms for the terminal, JSON and CSV."""

import time
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from cabinlab.commands.report.shifts.shift import Shift
from cabinlab.reports.labels import CAUSES
from cabinlab.reports.quantities import percent
from cabinlab.reports.tables import Column, Row, Table, printable

_FORMAT_VERSION = 1
_COLUMNS = (
    Column("van", "van"),
    Column("began", "began"),
    Column("driver", "driver"),
    Column("hours", "hours", 2),
    Column("watched", "watched"),
    *(Column(f"{cause}_warnings", cause, 0) for cause in reversed(CAUSES)),
)


def local(epoch_s: float, pattern: str = "%Y-%m-%d %H:%M") -> str:
    return time.strftime(pattern, time.localtime(epoch_s))


@dataclass(frozen=True)
class Fleet:
    shifts: list[Shift]
    notes: list[str]
    page: Path

    def text(self) -> str:
        rows = [
            shift.row()
            | {"began": local(shift.start_s) + "?" * (not shift.clock_is_set)}
            | {"watched": None if (share := shift.whole.watched_share) is None else percent(share)}
            for shift in self.shifts
        ]
        doubts = ["? The van's clock was not set."] * any(not row["clock_is_set"] for row in rows)
        return "\n".join(
            [Table(_COLUMNS, rows).text(), *doubts, f"Wrote {printable(str(self.page))}"]
        )

    def document(self) -> dict[str, Any]:
        return {
            "format": "cabinlab shifts",
            "format_version": _FORMAT_VERSION,
            "version": version("cabinpulse"),
            "notes": self.notes,
            "shifts": [shift.document() for shift in self.shifts],
        }

    def csv_rows(self) -> list[Row]:
        return [shift.row() for shift in self.shifts]
