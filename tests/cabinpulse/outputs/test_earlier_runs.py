"""`run` never destroys an earlier file."""

import os
import subprocess
from datetime import datetime, timezone

import pytest

from tests.support.commands import command, parse, payloads, start, succeed, wait_until
from tests.support.stories import heart, skin, write_trace

WRITTEN_S, DATE = (
    datetime(2026, 3, 1, 14, 5, 9, tzinfo=timezone.utc).timestamp(),
    "2026-03-01T14-05-09Z",
)
NAMES = {"--jsonl": "a.jsonl", "--csv": "b.csv", "--rr": "rr", "--record": "c.d.csv"}


@pytest.fixture(scope="module")
def short(tmp_path_factory):
    return write_trace(tmp_path_factory.mktemp("short") / "trace.csv", skin(heart(), 3))


def earlier(path, text="yesterday"):
    path.write_text(text)
    os.utime(path, (WRITTEN_S, WRITTEN_S))
    return path


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}


def test_a_start_without_a_camera_keeps_each_file_under_its_date(tmp_path):
    flags = [f"{flag}={earlier(tmp_path / name, flag)}" for flag, name in NAMES.items()]
    with start("cabinpulse", "run", "usb:250", *flags) as monitor:
        try:
            wait_until(lambda: "no_camera" in contents(tmp_path).get("a.jsonl", ""))
        finally:
            monitor.terminate()
    kept = contents(tmp_path)
    new = [kept.pop(name) for name in NAMES.values()]
    assert kept == {
        f"a.{DATE}.jsonl": "--jsonl",
        f"b.{DATE}.csv": "--csv",
        f"rr.{DATE}": "--rr",
        f"c.d.{DATE}.csv": "--record",
    }
    assert not any("--" in text for text in new)


def test_runs_of_the_same_date_are_all_kept_and_an_empty_file_is_not(short, tmp_path):
    for text in "first", "", "second":
        succeed("cabinpulse", "run", short, "--jsonl", earlier(tmp_path / "a.jsonl", text))
    kept = contents(tmp_path)
    assert len(payloads(parse(kept.pop("a.jsonl")), "vitals")) == 3
    assert kept == {f"a.{DATE}.jsonl": "first", f"a.{DATE}-2.jsonl": "second"}


def test_a_link_stays_a_private_file_stays_private_and_a_long_name_fits(short, tmp_path):
    (disk := tmp_path / "disk").mkdir()
    (link := tmp_path / "latest.jsonl").symlink_to(target := earlier(disk / "a.jsonl"))
    target.chmod(0o600)
    succeed(
        "cabinpulse", "run", short, "--jsonl", link, "--csv", earlier(disk / ("é" * 125 + ".csv"))
    )
    assert link.is_symlink() and "vitals" in link.read_text()
    assert target.stat().st_mode & 0o777 == 0o600
    assert [text for name, text in contents(disk).items() if DATE in name] == ["yesterday"] * 2


def test_a_file_that_the_shell_appends_to_keeps_its_lines(short, tmp_path):
    line = command("cabinpulse", "run", short, "--jsonl", "/dev/stdout")
    with earlier(tmp_path / "all.jsonl", "yesterday\n").open("a") as file:
        subprocess.run(line, stdout=file, check=True)
    (text,) = contents(tmp_path).values()
    assert text.startswith("yesterday\n") and "offline" in text
