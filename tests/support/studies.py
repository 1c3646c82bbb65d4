"""Plans of studies, and what `cabinlab table` makes of them."""

import csv
from dataclasses import replace

from cabinlab.cli import main
from tests.support.reports import lines_of, write_log
from tests.support.stories import NO_PULSE, eyes_closed, eyes_open, story

GAZE = {"iris_offset": 0.0, "lid_sag": 0.1}


def watching(seconds, **fields):
    """With an iris, so that the eyes give the gaze."""
    return eyes_open(seconds, **GAZE | fields)


def napping(times):
    """Shut for 2 s in every 10."""
    return (watching(4) + eyes_closed(2, **GAZE) + watching(4)) * times


def log_of(folder, name, *spells):
    return write_log(folder, lines_of(story(*spells, fps=15), NO_PULSE), name)


def from_time(observations, epoch_s):
    return [replace(o, epoch_s=epoch_s + o.t) for o in observations]


def read_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def table(folder, plan, *arguments, status=0):
    (folder / "plan.csv").write_bytes(plan if isinstance(plan, bytes) else plan.encode())
    words = "table", folder / "plan.csv", "--csv", folder / "table.csv", *arguments
    assert main(list(map(str, words))) == status
    return read_rows(folder / "table.csv") if status < 2 else None


def column(rows, name):
    return [float(row[name]) if row[name] else None for row in rows]
