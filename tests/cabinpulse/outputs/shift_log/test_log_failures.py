"""The shift log under kills, power cuts, and disks that are full, slow or damaged."""

import json
import resource
import shutil
import sqlite3
import time
from contextlib import closing, contextmanager

import numpy as np
import pytest

from tests.support.commands import invoke, payloads, start, wait_until
from tests.support.shift_logs import NAP, drive, stored
from tests.support.stories import NO_PULSE, eyes_closed, eyes_open, record, story

pytestmark = pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")


@pytest.fixture(scope="module")
def naps(tmp_path_factory):
    """A microsleep at 3 s, and every 4 s from then on."""
    drive = story(*[eyes_open(2), eyes_closed(1.2), eyes_open(0.8)] * 200, fps=10)
    return record(tmp_path_factory.mktemp("naps") / "naps.csv", drive)


@contextmanager
def running(*arguments):
    with start("cabinpulse", "run", *arguments, f"--set={NO_PULSE}", "--jsonl=-") as monitor:
        try:
            yield monitor
        finally:
            monitor.kill()


def next_event(monitor):
    return next(json.loads(line)["payload"] for line in monitor.stdout if "/event" in line)


def events(folder):
    has_begun = (folder / "shift-log.sqlite").exists()
    return payloads(stored(folder), "event") if has_begun else []


def assert_whole(folder):
    """No run lacks an event before its last, and none has one twice."""
    numbers = {}
    for event in events(folder):
        run, number = event["id"].split("-")
        numbers.setdefault(run, []).append(int(number))
    assert all(own == list(range(1, len(own) + 1)) for own in numbers.values())
    with closing(sqlite3.connect(f"file:{folder}/shift-log.sqlite?mode=ro", uri=True)) as sql:
        assert sql.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


@pytest.mark.parametrize("kills", [4, pytest.param(60, marks=pytest.mark.slow)])
def test_it_opens_whole_after_a_kill_at_any_moment(naps, tmp_path, kills):
    rng, before = np.random.default_rng(0), []
    for number in range(kills):
        folder = tmp_path / str(number // 4)  # every fourth is killed as it makes the log
        with running(naps, "--log", folder) as monitor:
            while not (folder / "shift-log.sqlite").exists():
                assert monitor.poll() is None
            if number % 4:
                next_event(monitor)
                wait_until(lambda own=folder: events(own))
            for _ in range(rng.integers(20) if number % 4 else 0):
                next_event(monitor)
            time.sleep(rng.uniform(0, 0.01))
        before = before if number % 4 else []
        assert events(folder)[: len(before)] == before
        assert_whole(folder)
        before = events(folder)
    assert before


def test_a_write_that_a_power_cut_tore_costs_only_itself(naps, tmp_path):
    """Of a write that was not yet synced, a card may keep any part, or noise."""
    rng, counts = np.random.default_rng(0), set()
    with running(naps, "--log", folder := tmp_path / "log", "--realtime"):
        wait_until(lambda: len(events(folder)) >= 2)
    journal = (folder / "shift-log.sqlite-wal").read_bytes()
    for number, end in enumerate(rng.integers(0, len(journal), 30)):
        copy = shutil.copytree(folder, tmp_path / str(number))
        (copy / "shift-log.sqlite-wal").write_bytes(journal[:end] + rng.bytes(number * 100))
        (copy / "shift-log.sqlite-shm").write_bytes(rng.bytes(32_768))
        assert_whole(copy)
        counts.add(count := len(events(copy)))
        assert len(events(drive(copy, *NAP))) == count + 2
    assert {0, 1} <= counts


def test_an_alarm_passes_a_full_disk_and_is_kept_once_there_is_room(naps, tmp_path):
    with running(naps, "--log", tmp_path, "--realtime") as monitor:
        first = next_event(monitor)
        wait_until(lambda: events(tmp_path) == [first])  # and it is read as the monitor runs
        resource.prlimit(monitor.pid, resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY))
        second = next_event(monitor)
        assert "Cannot write the shift log" in monitor.stderr.readline()
        assert events(tmp_path) == [first]
        resource.prlimit(monitor.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        wait_until(lambda: len(payloads(stored(tmp_path), "fault")) == 2)
    assert events(tmp_path)[:2] == [first, second]
    assert [fault["is_over"] for fault in payloads(stored(tmp_path), "fault")] == [False, True]


@pytest.mark.slow
def test_an_alarm_passes_a_card_that_stalls(naps, tmp_path):
    with running(naps, "--log", tmp_path, "--realtime") as monitor:
        sent = [next_event(monitor)]
        with closing(sqlite3.connect(tmp_path / "shift-log.sqlite")) as blocker:
            blocker.execute("BEGIN IMMEDIATE")
            sent += [next_event(monitor), next_event(monitor)]
        wait_until(lambda: events(tmp_path)[:3] == sent)


def test_a_damaged_log_is_set_aside_until_it_is_too_old(board_clock, tmp_path, caplog):
    path = drive(tmp_path / "log", *NAP) / "shift-log.sqlite"
    path.write_bytes(damaged := bytes(100) + path.read_bytes()[100:])
    assert len(events(drive(tmp_path / "log", *NAP))) == 2
    assert (tmp_path / "log/damaged-1.sqlite").read_bytes() == damaged
    assert "damaged-1.sqlite" in caplog.text
    for date, is_kept in ("2027-05-01T06:00Z", True), ("2027-06-15T06:00Z", False):
        board_clock.boot(date)
        assert any(drive(tmp_path / "log", eyes_open(2)).glob("damaged*")) == is_kept


def test_a_damaged_page_costs_only_its_period(tmp_path):
    for _ in range(3):
        path = drive(tmp_path / "log", *NAP) / "shift-log.sqlite"
    content = path.read_bytes()
    page = content.index(b'"kind":"sleep"') // 1024 * 1024
    path.write_bytes(content[:page] + bytes(1024) + content[page + 1024 :])
    result = invoke("cabinpulse", "log", tmp_path / "log")
    assert result.stdout.count('"kind": "sleep"') == 2 and "1 period(s)" in result.stderr


def test_a_camera_is_watched_although_the_log_cannot_be_made(naps):
    with running("usb:250", "--log", naps / "log") as monitor:
        assert any("no_camera" in line for line in monitor.stdout)
        assert any("Cannot write the shift log" in line for line in monitor.stderr)
