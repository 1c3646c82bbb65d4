"""What the shift log writes to a card, and how long a fleet's report takes, for docs/fleet.md.

Run it on Linux, from the checkout: python -m benchmarks.shift_log FOLDER
FOLDER must be new, and on a disk.
"""

import argparse
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from msgspec import structs

from cabinlab.commands.drill.script import OPEN, SHUT
from cabinpulse import load_config
from cabinpulse.core.observation import Observation
from cabinpulse.monitor import Analyser
from cabinpulse.outputs.shift_log.database import Batch, Database
from cabinpulse.outputs.shift_log.selection import Selection

_FPS, _HOUR_S, _SHIFT_HOURS, _DAYS = 10, 3600, 8, 30
_CONFIG = load_config(overrides=["face.min_width_px=1000"])  # the pulse is not logged


def _hour() -> Iterator[Observation]:
    """A busy one: two alarms, twenty long looks away, and the eyes lost twice a minute."""
    for frame in range(_HOUR_S * _FPS + 1):
        t, seen = frame / _FPS, OPEN
        if 100 <= t % 1800 < 103.5:
            seen = SHUT
        elif 50 <= t % 180 < 54:
            seen = replace(OPEN, yaw_deg=40.0)
        elif 25 <= t % 30 < 26.5:
            seen = replace(OPEN, shut_logit=None, eye_ratio=None, hidden_logit=6.0)
        yield replace(seen, t=t)


def _batches() -> list[Batch]:
    analyser = Analyser(_CONFIG)
    analyser.stamper.clock.is_live = False
    selection, batches = Selection(analyser.stamper, keeps_heart=False), []
    for observation in _hour():
        selection.record(observation)
        batches += [batch for m in analyser.update(observation) for batch in selection.add(m)]
    return batches


def _written_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_oublock * 512 / 1e6


def _measure_writes(folder: Path, batches: list[Batch]) -> None:
    """One at a time, as in real time."""
    before_mb, slowest_s = _written_mb(), 0.0
    with closing(Database(folder, _CONFIG.log)) as database:
        for batch in batches:
            began_s = time.perf_counter()
            database.append([batch])
            slowest_s = max(slowest_s, time.perf_counter() - began_s)
    size_kb = sum(path.stat().st_size for path in folder.iterdir()) / 1e3
    print(f"An hour: {len(batches)} syncs, of {1000 * slowest_s:.0f} ms at most.")
    print(f"It writes {_written_mb() - before_mb:.1f} MB, and the log holds {size_kb:.0f} kB.")


def _write_month(folder: Path, batches: list[Batch]) -> None:
    """Each hour is a run of its own."""
    periods: dict[int, Batch] = {}
    for batch in batches:
        earlier = periods.get(batch.period.start_t)
        periods[batch.period.start_t] = replace(
            batch, entries=[*(earlier.entries if earlier else ()), *batch.entries]
        )
    with closing(Database(folder, _CONFIG.log)) as database:
        for hour in (24 * day + hour for day in range(_DAYS) for hour in range(_SHIFT_HOURS)):
            run, later_s = f"{folder.name}-{hour}", _HOUR_S * hour
            database.append(
                [
                    replace(
                        b, period=structs.replace(b.period, run=run), uptime_s=b.uptime_s + later_s
                    )
                    for b in periods.values()
                ]
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--vans", type=int, nargs="+", default=[20, 200])
    options, batches = parser.parse_args(), _batches()
    options.folder.mkdir()
    _measure_writes(options.folder / "hour", batches)
    logs = [options.folder / f"van-{number}" for number in range(max(options.vans))]
    for log in logs:
        _write_month(log, batches)
    for vans in sorted(options.vans):
        began_s, page = time.perf_counter(), options.folder / f"{vans}.html"
        line = [sys.executable, "-m", "cabinlab", "report", *logs[:vans], "--html", page]
        subprocess.run(line, check=True, stdout=subprocess.DEVNULL)
        peak_mb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3
        print(f"{vans} vans: {time.perf_counter() - began_s:.1f} s and {peak_mb:.0f} MB")


if __name__ == "__main__":
    main()
