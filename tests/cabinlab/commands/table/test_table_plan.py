"""Plans as people save them, segments from markers, and rows that cannot be measured."""

import json

import numpy as np
import pytest

from tests.support.commands import payloads
from tests.support.reports import lines_of, write_log
from tests.support.stories import NO_PULSE, story, told
from tests.support.studies import column, from_time, log_of, napping, table, watching
from tests.support.xdf import Stream, header, write_xdf

SPELLS = (
    watching(5),
    told(watching(20), "mark", label="rest"),
    told(napping(3), "mark", label="=task"),
)


@pytest.fixture
def folder(tmp_path):
    log_of(tmp_path, "marked.jsonl", *SPELLS, told(watching(5.1), "mark", label="rest"))
    log_of(tmp_path, "plain.jsonl", napping(2), watching(0.1))
    return tmp_path


def spans(rows):
    return [
        (row["segment"], *(round(float(row[f"{e}_s"])) for e in ("start", "end"))) for row in rows
    ]


def test_markers_divide_a_recording_and_stay_text(folder):
    rows = table(folder, "recording\nmarked.jsonl\nplain.jsonl")
    assert spans(rows) == [("rest", 5, 25), ("'=task", 25, 55), ("rest", 55, 60), ("", 0, 20)]
    assert column(rows, "perclos_percent") == pytest.approx([0, 20, 0, 20], abs=0.5)


@pytest.mark.parametrize(
    ("columns", "cells", "expected"),
    [
        ("segment", "REST", [("REST", 5, 25), ("REST", 55, 60)]),
        ("segment,start_marker,end_marker", "b,=task,rest", [("b", 25, 55)]),
        ("segment,start_marker,start_s,end_s", "b,=task,-5,10", [("b", 20, 35)]),
        ("segment,end_marker", "b,=task", [("b", 0, 25)]),
        ("start_s", "0", [("", 0, 60)]),
    ],
)
def test_a_row_chooses_by_markers_or_times(folder, columns, cells, expected):
    assert spans(table(folder, f"recording,{columns}\nmarked.jsonl,{cells}")) == expected


def test_a_recording_that_lost_its_markers_does_not_pass_for_the_segment(folder):
    assert spans(table(folder, "recording,segment\nplain.jsonl,rest")) == [("rest", 0, 20)]
    *_, lost = table(folder, "recording,segment\nmarked.jsonl,rest\nplain.jsonl,rest", status=1)
    assert "no marker 'rest'" in lost["error"] and not lost["perclos_percent"]


def test_a_bad_recording_or_segment_costs_only_its_rows(folder, capsys):
    (folder / "junk.mp4").write_bytes(bytes(range(256)))
    plan = "recording,start_s\njunk.mp4,0\nplain.jsonl,0\ngone.csv,0\nplain.jsonl,500\njunk.mp4,5"
    rows = table(folder, plan, status=1)
    assert [bool(row["error"]) for row in rows] == [True, False, True, True, True]
    assert "does not exist" in rows[2]["error"] and "starts at 500" in rows[3]["error"]
    assert column(rows, "closures") == [None, 2, None, None, None]
    assert "4 of 5 rows" in capsys.readouterr().err


def test_a_log_of_two_runs_asks_which(folder):
    (folder / "two.jsonl").write_text(
        (folder / "plain.jsonl").read_text() + (folder / "marked.jsonl").read_text()
    )
    unsaid, second = table(
        folder, "recording,run,segment\ntwo.jsonl,,\ntwo.jsonl,2,=task", status=1
    )
    assert "driver 1, driver 2" in unsaid["error"] and second["closures"] == "3"


@pytest.mark.parametrize(
    "plan",
    [
        "Study 4\n\nParticipant;Recording;Start (s);End (s);Age\n"
        "#1;.\\plain.jsonl;2,5;0:12,5;31\n;;;;\n".encode("utf-16"),
        b'subject\tfile\tstart\tend\tage\r\n"#1"\tplain.jsonl\t2.5 s\t12.5\t31\r\n# left out\r\n',
    ],
)
def test_a_plan_is_read_as_a_spreadsheet_saved_it_and_keeps_its_own_columns(folder, plan):
    (row,) = table(folder, plan)
    assert [row[name] for name in ("participant", "start_s", "end_s", "age")] == [
        "#1",
        "2.5",
        "12.5",
        "31",
    ]


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ("who,what\na,b", "no header with the column recording"),
        ("recording", "no rows"),
        ("recording,start_s,end_s\nplain.jsonl,10,5", "line 2: from 10 to 5"),
        ("recording,start_s\nplain.jsonl,soon", "'soon' is no time"),
        ("recording,start_s\nplain.jsonl,#N/A", "Mend the formula"),
        ("recording,condition\n,rest", "recording is missing"),
        ("recording,format_version\nplain.jsonl,2", "Update"),
        ("recording\ntable.csv", "would overwrite"),
    ],
)
def test_a_bad_plan_is_refused_before_any_work(folder, capsys, plan, words):
    table(folder, plan, status=2)
    assert words in capsys.readouterr().err and not (folder / "table.csv").exists()


def test_a_segment_has_the_time_of_day_of_its_recording(tmp_path):
    write_log(tmp_path, lines_of(from_time(story(watching(12)), 1_772_359_200), NO_PULSE))
    (row,) = table(tmp_path, "recording,start_s\ndrive.jsonl,2.5")
    assert row["start_utc"] == "2026-03-01T10:00:02.500Z"


@pytest.mark.parametrize("kind", ["string", "int32"])
def test_an_xdf_files_markers_are_placed_by_the_monitors_stream_or_by_a_marker(tmp_path, kind):
    sway = [watching(1, yaw_deg=yaw)[:15] for yaw in np.random.default_rng(0).uniform(-8, 8, 60)]
    log = log_of(tmp_path, "a.jsonl", *sway)
    seconds = payloads(map(json.loads, log.read_text().splitlines()), "fatigue")
    values = np.array([(second["t"], np.nan, second["yaw_deg"]) for second in seconds], float)
    described = header(
        "cabinpulse-driver-values", "Vitals", ["t", "pr_bpm", "yaw_deg"], 1, "double64"
    )
    labels = ["1", "2", "3"] if kind == "string" else [1, 2, 3]
    markers = Stream(header("Sim", "Markers", format=kind), 900 + np.array([0, 8, 21.0]), labels)
    write_xdf(tmp_path / "both.xdf", markers, Stream(described, 900 + values[:, 0], values))
    write_xdf(tmp_path / "bare.xdf", markers)
    plan = "recording,segment,markers,first_frame_marker\n"
    plan += "a.jsonl,2,both.xdf,\na.jsonl,2,bare.xdf,1\na.jsonl,2,bare.xdf,"
    *placed, unplaced = table(tmp_path, plan, status=1)
    assert spans(placed) == [("2", 8, 21)] * 2
    assert "first_frame_marker" in unplaced["error"]
