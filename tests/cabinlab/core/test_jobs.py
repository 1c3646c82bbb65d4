"""Many recordings at once. A crash cannot be had from a file, so one test calls the runner."""

import os
import signal
from pathlib import Path

import numpy as np
import pytest

from cabinlab.core.jobs import Workers, run_jobs
from tests.support.commands import start, wait_until
from tests.support.in_process import lab
from tests.support.jobs import fragile


def test_a_fault_or_a_crash_costs_only_its_own_job():
    outcomes = run_jobs(fragile, [1, "crash", 3, "refuse", 5], Workers(2), "jobs")
    assert [outcome.value for outcome in outcomes] == [2, None, 6, None, 10]
    assert "crashed" in outcomes[1].error
    assert (outcomes[3].error, outcomes[3].warnings) == ("refused", ("about refuse",))


def test_a_recordings_warning_is_shown_once_beside_its_name(trace, tmp_path):
    rows = trace.read_text().splitlines()
    rows[500] = "not,a,row"
    trace.write_text("\n".join(rows))
    np.savetxt(strap := tmp_path / "strap.txt", np.full(80, 833), "%d")
    said = lab("evaluate", trace, "--reference", strap, "--offset=0").stderr
    (warning,) = (line for line in said.splitlines() if "unreadable" in line)
    assert warning.startswith("cabinlab: warning: trace: ")


def running_in(group):
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, own_group = stat.read_text().rpartition(")")[2].split()[:3]
        except OSError:
            continue
        found += [stat.parent.name] * (int(own_group) == group and state != "Z")
    return found


@pytest.mark.slow
def test_ctrl_c_stops_at_once_and_leaves_no_worker(tmp_path):
    line = "cohort", tmp_path / "people", "--people=2", "--duration=300", "--jobs=2"
    with start("cabinlab", *line, start_new_session=True) as process:
        try:
            wait_until(lambda: len(list(tmp_path.rglob("*.mp4*"))) >= 2, 120)
            assert len(running_in(process.pid)) >= 3
            os.killpg(process.pid, signal.SIGINT)  # as a terminal does
            _, said = process.communicate(timeout=20)
        finally:
            process.kill()
    assert (process.returncode, said) == (1, "cabinlab: error: Stopped after 0 of 4 visits.\n")
    wait_until(lambda: not running_in(process.pid))
