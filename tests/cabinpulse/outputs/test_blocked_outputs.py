"""No output holds up an alarm, whatever happens at its far end."""

import os
import pty
import select
import subprocess
import termios
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from tests.support.commands import command, invoke, parse, payloads, replay, values, wait_until
from tests.support.stories import eyes_closed, eyes_open, heart, record, skin, story, write_trace

pytestmark = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs Linux")


@pytest.fixture
def sleeper(tmp_path):
    """Asleep from 2 s to 5.5 s, and again at 32 s."""
    drive = story(*[eyes_open(2), eyes_closed(3.5), eyes_open(24.5)] * 2)
    return record(tmp_path / "sleeper.csv", drive)


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def launch(stack, *arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE):
    line = command("cabinpulse", "run", *arguments)
    process = stack.enter_context(subprocess.Popen(line, stdout=stdout, stderr=stderr, text=True))
    stack.callback(process.kill)
    return process


def pipe(stack):
    reading, writing = os.pipe()
    return stack.enter_context(os.fdopen(reading)), stack.enter_context(os.fdopen(writing, "wb", 0))


def full_pipe(stack):
    """As behind `| sleep 100` after a while. It is full of blanks."""
    reading, writing = pipe(stack)
    os.set_blocking(writing.fileno(), False)
    while writing.write(b" " * 4096):
        pass
    os.set_blocking(writing.fileno(), True)
    return reading, writing


def closed_pipe(stack):
    reading, writing = pipe(stack)
    reading.close()
    return writing


def terminal(stack, stopped):
    ends = keyboard, screen = pty.openpty()
    for end in ends:
        stack.callback(os.close, end)
    if stopped:
        termios.tcflow(screen, termios.TCOOFF)  # as Ctrl-S does
    return keyboard, screen


def fifo(path):
    os.mkfifo(path)
    return path


def of(device, received, name):
    return payloads([m for m in list(received) if f"/{device}/" in m.topic], name)


def test_the_broker_gets_the_alarm_and_sigterm_is_obeyed(mosquitto, sleeper, stack, tmp_path):
    """The cases run side by side, since each mostly waits."""
    stopped = terminal(stack, stopped=True)[1]
    full = stack.enter_context(Path("/dev/full").open("w"))  # noqa: SIM115
    unread = [f"--{flag}={fifo(tmp_path / flag)}" for flag in ("csv", "rr", "record")]
    cases = {
        "full pipe": (["--jsonl=-"], {"stdout": full_pipe(stack)[1]}),
        "fifos": (unread, {}),
        # The failing file gives a warning, for the stopped terminal too.
        "ctrl-s": (["--csv=/dev/full"], {"stdout": stopped, "stderr": stopped}),
        "head": (["--jsonl=-"], {"stdout": closed_pipe(stack)}),
        "full disk": ([], {"stdout": full}),
    }
    mosquitto.start()
    received = stack.enter_context(mosquitto.subscriber())
    common = sleeper, "--realtime", "--broker", mosquitto.url
    monitors = {
        name: launch(stack, *common, f"--set=device={name}", *flags, **streams)
        for name, (flags, streams) in cases.items()
    }
    for name, monitor in monitors.items():
        wait_until(lambda n=name: "sleep" in [e["kind"] for e in of(n, received, "event")], 60)
        monitor.terminate()
    for name, monitor in monitors.items():
        assert monitor.wait(20) == 0, name
        wait_until(lambda n=name: of(n, received, "status")[-1] == "offline")
        assert [v["t"] for v in of(name, received, "vitals")][:4] == [1, 2, 3, 4]
    said = {name: monitor.stderr.read() for name, monitor in monitors.items() if monitor.stderr}
    assert "never reached standard output" in said["full pipe"]
    assert f"never reached {tmp_path / 'csv'}" in said["fifos"]
    assert "Nothing reads standard output" in said["head"]
    assert "standard output: No space left" in said["full disk"]


@pytest.mark.slow
def test_readings_give_way_to_events_and_health_counts_them(sleeper, stack, tmp_path):
    (reading, writing), table = full_pipe(stack), fifo(tmp_path / "seconds.csv")
    monitor = launch(stack, sleeper, "--realtime", "--jsonl=-", "--csv", table, stdout=writing)
    writing.close()
    assert all("blocked or too slow" in monitor.stderr.readline() for _ in range(2))
    with suppress(subprocess.TimeoutExpired):
        monitor.wait(8)  # until the seconds of the first sleep are stale too
    rows, lines = stack.enter_context(table.open()), []
    while not lines or '"t": 40.0' not in lines[-1] or "/health" not in lines[-1]:
        lines.append(reading.readline())
    monitor.terminate()
    messages, whole = parse("".join(lines)), replay(sleeper)

    assert messages[0]["payload"] == "online"
    assert values(messages)["event"] == values(whole)["event"] != []
    seconds = [v["t"] for v in payloads(messages, "vitals")]
    assert seconds[0] > 6 and seconds == list(range(int(seconds[0]), 41))
    header, *kept = (row.split(",") for row in rows.read().splitlines())
    assert [row[header.index("events")] for row in kept[:2]] == ["microsleep", "sleep"]
    assert {len(row) for row in kept} == {len(header)}

    due = next(
        n for n, m in enumerate(whole, 1) if "health" in m["topic"] and m["payload"]["t"] == 40
    )
    lost_rows = float(kept[-1][0]) - len(kept)
    assert payloads(messages, "health")[-1]["dropped_messages"] == due - len(lines) + lost_rows


def test_a_file_at_full_speed_waits_for_its_reader_and_loses_nothing(stack, tmp_path):
    trace, copy = write_trace(tmp_path / "a.csv", skin(heart(), 60)), fifo(tmp_path / "copy.csv")
    monitor = launch(stack, trace, "--record", copy, "--jsonl", jsonl := tmp_path / "a.jsonl")
    wait_until(lambda: jsonl.exists() and '"t": 30.0' in jsonl.read_text())
    with pytest.raises(subprocess.TimeoutExpired):
        monitor.wait(1)
    assert '"t": 40.0' not in jsonl.read_text()
    assert len(copy.read_text().splitlines()) == len(trace.read_text().splitlines())
    assert (monitor.wait(30), monitor.stderr.read()) == (0, "")
    assert {h["dropped_messages"] for h in payloads(parse(jsonl.read_text()), "health")} == {0}


def test_a_file_that_waits_for_its_reader_obeys_sigterm(trace, stack, tmp_path):
    jsonl = tmp_path / "a.jsonl"
    monitor = launch(stack, trace, "--record", fifo(tmp_path / "copy.csv"), "--jsonl", jsonl)
    wait_until(lambda: jsonl.exists() and '"t": 30.0' in jsonl.read_text())
    monitor.terminate()
    assert monitor.wait(20) == 0 and "never reached" in monitor.stderr.read()
    assert payloads(parse(jsonl.read_text()), "status") == ["online", "offline"]


def test_a_pipe_that_does_not_block_loses_nothing(trace, stack):
    reading, writing = full_pipe(stack)
    os.set_blocking(writing.fileno(), False)
    monitor = launch(
        stack, trace, "--jsonl=-", "--csv", done := trace.with_name("b"), stdout=writing
    )
    writing.close()
    wait_until(lambda: done.exists() and "\n5.0," in done.read_text())
    assert len(payloads(parse(reading.read()), "vitals")) == 60
    assert monitor.wait(30) == 0


@pytest.mark.parametrize(("flag", "status"), [("--csv", 1), ("--record", 0)])
def test_a_full_disk_under_one_file_leaves_the_others_whole(trace, flag, status):
    result = invoke("cabinpulse", "run", trace, flag, "/dev/full", "--jsonl", "-")
    messages = parse(result.stdout)
    assert (result.returncode, len(payloads(messages, "vitals"))) == (status, 60)
    assert "/dev/full: No space left" in result.stderr
    assert payloads(messages, "health")[-1]["dropped_messages"] >= 58


@pytest.mark.parametrize("flag", ["--rr", "--record"])
def test_a_replay_whose_only_file_fails_ends_with_the_cause(trace, flag):
    result = invoke("cabinpulse", "run", trace, flag, "/dev/full")
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1 and "/dev/full: No space left" in line


def test_a_reader_that_stops_early_ends_a_run_with_no_other_output(trace, stack):
    monitor = launch(stack, trace, "--realtime", "--jsonl=-", stdout=closed_pipe(stack))
    assert (monitor.wait(30), monitor.stderr.read()) == (0, "")


def test_on_a_terminal_the_status_stays_on_one_line(trace, stack):
    keyboard, screen = terminal(stack, stopped=False)
    monitor, shown = launch(stack, trace, stdout=screen), b""
    while shown.count(b"\n") < 2:
        assert select.select([keyboard], [], [], 60)[0]
        shown += os.read(keyboard, 4096)
    assert monitor.wait(30) == 0 and shown.count(b"\n") == 2
    assert b"9.8 s  urgency notice, cannot watch (not measured), sound chime\r\n" in shown
    assert shown.split(b"\r\x1b[K")[-1].startswith(b"[100%]    60 s  7")
