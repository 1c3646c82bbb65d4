"""`cabinpulse run` with what users really give it."""

import os
import re
import signal
from importlib.metadata import version

import pytest

from tests.support.commands import (
    REPOSITORY,
    assert_refused,
    invoke,
    parse,
    payloads,
    replay,
    start,
    succeed,
    values,
    wait_until,
)
from tests.support.stories import heart, skin, write_trace
from tests.support.videos import write_video


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recorded")
    trace = write_trace(folder / "in.csv", skin(heart(), 12.5))
    messages = replay(trace, "--record", folder / "out.csv")
    return (folder / "out.csv").read_bytes(), messages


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


@pytest.mark.parametrize(("lost_bytes", "zeros"), [(1, 300), (2, 0), (22, 0), (40, 200_000)])
def test_a_recording_cut_by_a_loss_of_power_still_replays(recorded, tmp_path, lost_bytes, zeros):
    data, messages = recorded
    # A file system may have stored the file's new length but not yet its data.
    (path := tmp_path / "cut.csv").write_bytes(data[:-lost_bytes] + bytes(zeros))
    result = succeed("cabinpulse", "run", path, "--jsonl", "-")
    assert values(parse(result.stdout))["vitals"] == values(messages)["vitals"]
    assert payloads(messages, "vitals")[-1]["state"] == "ok"
    assert lost_bytes == 1 or "1 unreadable row" in result.stderr


def test_the_config_can_name_the_source_and_a_person_sees_progress(tmp_path, trace):
    (tmp_path / "a.yaml").write_text(f"source: {trace}")
    result = invoke("cabinpulse", "run", "--config", tmp_path / "a.yaml")
    assert re.match(
        r"\[100%]    60 s  (71\.[5-9]|72\.[0-5]) bpm, RMSSD", result.stdout.splitlines()[-1]
    )


def test_health_counts_frames_and_losses_and_names_the_release(tmp_path):
    kept = [o for index, o in enumerate(skin(heart(), 20)) if index % 10 != 5]
    reports = payloads(replay(write_trace(tmp_path / "a.csv", kept)), "health")
    counts = [(r["t"], r["fps"], r["dropped_frames"], r["dropped_messages"]) for r in reports]
    assert counts == [(10, 27, 30, 0), (20, 27, 60, 0)]
    printed = succeed("cabinpulse", "--version").stdout.strip()
    assert reports[0]["version"] == printed == version("cabinpulse")
    assert f"## {printed}" in (REPOSITORY / "CHANGELOG.md").read_text()
