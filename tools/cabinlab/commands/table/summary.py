"""The study's table, for the terminal, JSON and CSV."""

from collections.abc import Sequence
from typing import Any

from cabinlab.commands.table.conditions import comparisons
from cabinlab.commands.table.job import Measured
from cabinlab.commands.table.plan import NAMING_COLUMNS
from cabinlab.reports.tables import Column, Row, Table
from cabinpulse.messages import rounded

_FORMAT_VERSION = 1
_NAMES = tuple(Column(name, name.title()) for name in NAMING_COLUMNS)
_SHOWN = (
    Column("start_s", "From, s", 0),
    Column("end_s", "To, s", 0),
    Column("pr_bpm", "Pulse", 1),
    Column("rmssd_ms", "RMSSD", 0, "rmssd_error_ms"),
    Column("sdnn_ms", "SDNN", 0, "sdnn_error_ms"),
    Column("perclos_percent", "PERCLOS", 1),
    Column("glances", "Glances", 0),
    Column("on_road_percent", "On road", 0),
)


class Summary:
    def __init__(self, measured: Sequence[Measured]) -> None:
        figures = dict.fromkeys(name for each in measured for name in each.figures)
        self.rows = [_row(each, figures) for each in measured]
        self.glances = [
            {name: row[name] for name in NAMING_COLUMNS} | glance
            for row, each in zip(self.rows, measured, strict=True)
            for glance in each.glances
        ]
        self.failed = [row for row in self.rows if row["error"]]
        self.comparisons = comparisons(self.rows)

    def table(self, *more: Column) -> Table:
        names = [column for column in _NAMES if any(row[column.key] for row in self.rows)]
        return Table((*names, *_SHOWN, *more), self.rows)

    def text(self) -> str:
        return self.table().text()

    def document(self) -> dict[str, Any]:
        header = {"format": "cabinlab table", "format_version": _FORMAT_VERSION}
        tests = [row for comparison in self.comparisons for row in comparison.tests]
        return header | {"rows": self.rows, "glances": self.glances, "tests": tests}

    def csv_rows(self) -> Sequence[Row]:
        return [row | {"format_version": _FORMAT_VERSION} for row in self.rows]


def _row(measured: Measured, blank: dict[str, None]) -> dict[str, Any]:
    plan, segment = measured.plan, measured.segment
    start_s, end_s = (segment.start_t, segment.end_t) if segment else (plan.start_s, plan.end_s)
    own = {
        "start_utc": measured.start_utc,
        **blank,
        **{k: v if isinstance(v, int) else rounded(v, 3) for k, v in measured.figures.items()},
        "notes": measured.notes,
        "error": measured.error,
    }
    # A plan may have a column of the same name, such as its own notes.
    cells = {"plan_" * (name in own) + name: cell for name, cell in plan.cells.items()}
    times = {"start_s": rounded(start_s, 3), "end_s": rounded(end_s, 3)}
    return cells | {"segment": segment.name if segment else cells["segment"]} | times | own
