"""`cabinpulse run` with what users really give it."""

import os
import re
import signal

import pytest

from tests.support.commands import (
    assert_refused,
    invoke,
    parse,
    payloads,
    replay,
    start,
    values,
    wait_until,
)
from tests.support.stories import heart, skin
from tests.support.videos import write_video


@pytest.mark.parametrize(
    ("name", "content", "word"),
    [
        ("missing.mp4", None, "does not exist"),
        ("empty.mp4", b"", "is empty"),
        ("letter.mp4", b"Dear driver,\n" * 99, "not a video"),
        ("notes.nfo", b"Dear driver,\n" * 99, "not a video"),
        ("speeds.csv", b"t,kmh\n0,50\n", "no usable columns"),
        ("binary.csv", bytes(range(256)) * 9, "no usable columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_source_is_refused_and_earlier_output_is_kept(tmp_path, name, content, word):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    (tmp_path / "out.jsonl").write_text("yesterday")
    assert_refused(
        invoke("cabinpulse", "run", name, "--jsonl", "out.jsonl", cwd=tmp_path), name, word
    )
    assert (tmp_path / "out.jsonl").read_text() == "yesterday"


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        ([], "No source"),
        (["."], "no readable images"),
        (["trace.csv", "--fps", "0"], "--fps"),
        (["trace.csv", "--speed"], "--help"),
        (["trace.csv", "--set", "devcie=a"], "nearest valid key is device"),
        (["trace.csv", "--config", "none.yaml"], "none.yaml"),
        (["trace.csv", "--record", "nowhere/a.csv"], "folder does not exist"),
        (["trace.csv", "--record", "./trace.csv"], "overwrite the input"),
        (["trace.csv", "--jsonl", "link.csv"], "overwrite the input"),
        (["trace.csv", "--config", "a.yaml", "--jsonl", "a.yaml"], "overwrite the input"),
        (["trace.csv", "--jsonl", "a.csv", "--record", "a.csv"], "overwrite another output"),
    ],
    ids=str,
)
def test_bad_arguments_are_refused_and_no_file_changes(tmp_path, trace, arguments, word):
    os.link(trace, tmp_path / "link.csv")
    (tmp_path / "a.yaml").write_text("device: a")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert_refused(invoke("cabinpulse", "run", *arguments, cwd=tmp_path), word)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("count", [1, 10])
def test_a_very_short_clip_ends_well_with_a_note(tmp_path, portrait, count):
    result = invoke("cabinpulse", "run", write_video(tmp_path / "a.mkv", [portrait] * count))
    (note,) = result.stderr.splitlines()
    assert result.returncode == 0
    assert "too short to measure" in note


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_whole_files_with_the_values_of_a_fast_run(tmp_path, trace, stop):
    jsonl, record = tmp_path / "out.jsonl", tmp_path / "out.csv"
    with start(
        "cabinpulse", "run", trace, "--realtime", "--jsonl", jsonl, "--record", record
    ) as run:
        wait_until(lambda: jsonl.exists() and "fatigue" in jsonl.read_text())
        run.send_signal(stop)
        assert (run.wait(30), run.stderr.read()) == (0, "")
    messages = parse(jsonl.read_text())
    assert payloads(messages, "status") == ["online", "offline"]
    assert values(replay(record)) == values(messages)
    vitals = values(messages)["vitals"]
    assert values(replay(trace))["vitals"][: len(vitals)] == vitals


@pytest.mark.parametrize("columns", ["y", "pulse"])
def test_a_recording_of_a_trace_with_gaps_replays_alike(tmp_path, columns):
    rows = [f"{100 + o.t},{'' if 3 < o.t < 5 else o.skin[''][1]}" for o in skin(heart(), 20)]
    (tmp_path / "in.csv").write_text("\n".join([f"t,{columns}", *rows]))
    first = replay(tmp_path / "in.csv", "--record", tmp_path / "out.csv")
    assert payloads(first, "beat")
    assert values(replay(tmp_path / "out.csv")) == values(first)


def test_a_recording_cut_inside_a_row_replays_with_a_warning(tmp_path, trace):
    replay(trace, "--record", record := tmp_path / "out.csv")
    record.write_bytes(record.read_bytes()[:-22])
    result = invoke("cabinpulse", "run", record, "--jsonl", "-")
    assert (result.returncode, len(payloads(parse(result.stdout), "vitals"))) == (0, 59)
    assert "1 unreadable row" in result.stderr


def test_the_config_can_name_the_source_and_a_person_sees_progress(tmp_path, trace):
    (tmp_path / "a.yaml").write_text(f"source: {trace}")
    result = invoke("cabinpulse", "run", "--config", tmp_path / "a.yaml")
    assert re.match(
        r"\[100%]    60 s  (71\.[5-9]|72\.[0-5]) bpm, RMSSD", result.stdout.splitlines()[-1]
    )


def test_a_reader_that_stops_early_is_no_error(trace):
    with start("cabinpulse", "run", trace, "--realtime", "--jsonl", "-") as run:
        run.stdout.readline()
        run.stdout.close()
        assert (run.wait(30), run.stderr.read()) == (0, "")
