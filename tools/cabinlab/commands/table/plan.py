"""The rows of a study's plan, gathered by their recording."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from cabinlab.datasets.sheet import TIME_COLUMNS, Sheet, time_s
from cabinpulse.errors import InputError
from cabinpulse.sources.table import column_decimal_mark, decimal_mark

NAMING_COLUMNS = ("recording", "participant", "condition", "segment")
_OPTIONAL = ("start_marker", "end_marker", "markers", "first_frame_marker", "device", "run")
_PLAN = Sheet(
    "plan",
    {
        "recording": ("recording", "file", "file_name", "filename", "clip", "video"),
        "participant": ("participant", "participant_id", "subject", "person"),
        **{name: (name,) for name in ("condition", "segment", *_OPTIONAL)},
        **TIME_COLUMNS,
    },
    needed=("recording",),
    example="recording,participant,condition,segment,start_s,end_s",
    format_version=1,
)
MIN_SEGMENT_S = 1.0  # it also catches a thousands separator that passed for a decimal mark


@dataclass(frozen=True)
class PlanRow:
    line: int
    cells: dict[str, str]
    start_s: float | None
    end_s: float | None
    marker_file: Path | None


@dataclass(frozen=True)
class Planned:
    """A recording is played once, however many rows it has."""

    name: str
    path: Path
    rows: list[PlanRow] = field(default_factory=list)

    @property
    def files(self) -> tuple[Path, ...]:
        return self.path, *(row.marker_file for row in self.rows if row.marker_file)


def read_plan(path: Path) -> list[Planned]:
    if not (records := _PLAN.read(path)):
        raise InputError(f"{path} has no rows. Give each recording one, under the header.")
    times = [record[name] for record in records.values() for name in TIME_COLUMNS]
    decimal = column_decimal_mark(times, decimal_mark(times))
    unused = [name for name in _OPTIONAL if not any(record[name] for record in records.values())]
    plan: dict[Path, Planned] = {}
    for line, record in records.items():
        try:
            start_s, end_s = (time_s(record[name], decimal) for name in TIME_COLUMNS)
            _check(record, start_s, end_s)
        except ValueError as error:
            raise InputError(f"{path}, line {line}: {error}.") from None
        file = _beside(path, record["recording"])
        markers = _beside(path, record["markers"]) if record["markers"] else None
        cells = {name: cell for name, cell in record.items() if name not in unused}
        planned = plan.setdefault(file, Planned(record["recording"], file))
        planned.rows.append(PlanRow(line, cells, start_s, end_s, markers))
    return list(plan.values())


def _check(record: dict[str, str], start_s: float | None, end_s: float | None) -> None:
    if not record["recording"]:
        raise ValueError("the recording is missing. Name it in every row")
    if failed := [record[name] for name in TIME_COLUMNS if record[name].startswith("#")]:
        raise ValueError(f"{failed[0][:40]!r} is no time. Mend the formula, or leave it empty")
    if (start_s or 0) < 0 and not record["start_marker"]:
        raise ValueError("start_s is negative. Count seconds from the first frame")
    if end_s is not None and record["end_marker"]:
        raise ValueError("it has both end_s and end_marker. Leave one of them empty")
    if end_s is not None and end_s - (start_s or 0) < MIN_SEGMENT_S:
        raise ValueError(
            f"from {start_s or 0:g} to {end_s:g} s is under {MIN_SEGMENT_S:g} s. Give the "
            "segment's end in end_s, in seconds, with no thousands separator"
        )


def _beside(plan: Path, name: str) -> Path:
    """A plan may have been written on Windows."""
    return Path(os.path.abspath(plan.parent / os.path.expanduser(name.replace("\\", "/"))))  # noqa: PTH100, PTH111
