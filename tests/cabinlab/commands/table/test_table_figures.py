"""Each figure is of its own segment, and is empty where too little of that was measured."""

import json

import numpy as np
import pytest

from tests.support.commands import succeed
from tests.support.reports import lines_of, write_log
from tests.support.stories import Pulses, eyes, eyes_closed, nobody, record, skin, swinging
from tests.support.studies import GAZE, column, log_of, napping, read_rows, table, watching

HALVES = "recording,start_s,end_s\n{0},0,60\n{0},60,120\n"


def test_perclos_owes_nothing_to_the_minute_before(tmp_path):
    log_of(tmp_path, "a.jsonl", napping(6), watching(61))
    rows = table(tmp_path, HALVES.format("a.jsonl"))
    assert column(rows, "perclos_percent") == pytest.approx([20, 0], abs=0.5)
    assert column(rows, "closures") == [6, 0]
    assert column(rows, "longest_closure_s") == [pytest.approx(2, abs=0.1), None]
    assert column(rows, "on_road_percent") == pytest.approx([80, 100], abs=0.5)


def test_a_closure_is_split_at_an_edge_and_counts_if_the_recording_ends_in_it(tmp_path):
    shut = eyes_closed(6, **GAZE)
    log_of(tmp_path, "a.jsonl", watching(57), shut, watching(51), shut, shut[:4])
    rows = table(tmp_path, HALVES.format("a.jsonl"))
    assert column(rows, "perclos_percent") == pytest.approx([5, 15], abs=0.5)
    assert column(rows, "closures") == [1, 1]


def test_glances_are_counted_timed_and_listed(tmp_path):
    left, right = watching(1, yaw_deg=-40.0), watching(2, yaw_deg=42.0)
    log_of(tmp_path, "a.jsonl", watching(20), left, watching(19), right, watching(79))
    rows = table(tmp_path, HALVES.format("a.jsonl"), "--glances", tmp_path / "glances.csv")
    assert column(rows, "glances") == [2, 0]
    assert column(rows, "mean_glance_s") == [pytest.approx(1.5, abs=0.1), None]
    assert column(rows, "longest_glance_s") == [pytest.approx(2, abs=0.1), None]
    assert column(rows, "on_road_percent") == pytest.approx([95, 100], abs=0.5)
    listed = read_rows(tmp_path / "glances.csv")
    assert column(listed, "start_t") == pytest.approx([20, 40], abs=0.1)
    assert np.sign(column(listed, "gaze_yaw_deg")).tolist() == [-1, 1]


def test_unseen_time_is_in_no_figure(tmp_path):
    log_of(tmp_path, "a.jsonl", napping(4), nobody(70), watching(11))
    most, little = table(tmp_path, HALVES.format("a.jsonl"))
    assert column([most, little], "eyes_share") == pytest.approx([2 / 3, 1 / 6], abs=0.03)
    assert float(most["perclos_percent"]) == pytest.approx(20, abs=1)
    assert little["perclos_percent"] == little["blinks"] == little["glances"] == ""
    assert "Eyes: no face in view." in little["notes"]


def test_behind_sunglasses_only_the_head_is_told(tmp_path):
    log_of(tmp_path, "a.jsonl", eyes(20, None), eyes(3, None, yaw_deg=40.0), eyes(7.1, None))
    (row,) = table(tmp_path, "recording\na.jsonl")
    assert row["on_road_percent"] == row["perclos_percent"] == ""
    assert (float(row["head_on_road_percent"]), row["glances"]) == (pytest.approx(90, abs=1), "1")


def test_a_log_without_episodes_gives_no_lengths(tmp_path):
    path = log_of(tmp_path, "a.jsonl", napping(3))
    path.write_text("".join(x for x in path.read_text().splitlines(True) if "/episode" not in x))
    (row,) = table(tmp_path, "recording\na.jsonl")
    assert (row["closures"], row["perclos_percent"], row["glances"]) == ("3", "", "")
    assert "lacks the topic episode" in row["notes"]


def test_the_heart_of_a_segment_is_that_of_its_own_beats_from_a_trace_or_its_log(tmp_path):
    calm, tense = 0.95 + 0.07 * np.sin(1.5 * np.arange(66)), 0.8 + 0.015 * np.sin(np.arange(99))
    beating = Pulses([*calm, *tense])
    observations = skin(beating, 121)
    record(tmp_path / "a.csv", observations)
    write_log(tmp_path, lines_of(observations), "a.jsonl")
    rows = table(tmp_path, HALVES.format("a.csv") + HALVES.format("a.jsonl"), "--jobs=2")
    for row, start_t in zip(rows, [0, 60, 0, 60], strict=True):
        beats = beating.beats[(beating.beats > start_t) & (beating.beats < start_t + 60)]
        true_ms = 1000 * np.diff(beats)
        assert float(row["pr_bpm"]) == pytest.approx(60_000 / true_ms.mean(), abs=0.3)
        for name, true in (
            ("rmssd", np.sqrt(np.mean(np.diff(true_ms) ** 2))),
            ("sdnn", true_ms.std()),
        ):
            assert float(row[f"{name}_ms"]) == pytest.approx(true, abs=3, rel=0.1)
            assert 0 < float(row[f"{name}_error_ms"]) < 15
    assert column(rows[:2], "rmssd_ms") == column(rows[2:], "rmssd_ms")


def test_two_minutes_give_the_balance_and_the_breathing(tmp_path):
    write_log(tmp_path, lines_of(skin(swinging((0.02, 6), (0.04, 15)), 136)), "a.jsonl")
    long, short = table(tmp_path, "recording,start_s,end_s\na.jsonl,10,135\na.jsonl,10,30")
    low, ratio, high = (float(long[f"lf_hf{end}"]) for end in ("_low", "", "_high"))
    assert low < 0.25 < high and ratio == pytest.approx(0.25, rel=0.25)
    assert float(long["breaths_per_min"]) == pytest.approx(15, abs=0.5)
    assert short["pr_bpm"] and short["rmssd_ms"] == short["lf_hf"] == ""


@pytest.mark.slow
def test_a_simulated_video_agrees_with_its_truth(tmp_path):
    options = "--duration=61", "--width-px=480", "--closures-per-min=3.5", "--scenario=glances"
    succeed("cabinlab", "simulate", tmp_path / "a.mp4", *options)
    truth = json.loads((tmp_path / "a.truth.json").read_text())
    rows = table(tmp_path, "recording,start_s,end_s\na.mp4,0,30\na.mp4,30,60")
    t = np.arange(0, 60, 0.01)
    shut = sum(
        (t >= c["start_t"]) & (t < c["start_t"] + c["duration_s"]) for c in truth["closures"]
    )
    for row, own in zip(rows, (t < 30, t >= 30), strict=True):
        beats = [beat for beat in truth["beats_t"] if t[own][0] <= beat <= t[own][-1]]
        assert float(row["pr_bpm"]) == pytest.approx(60 / np.diff(beats).mean(), abs=1)
        assert float(row["perclos_percent"]) == pytest.approx(100 * shut[own].mean(), abs=2)


def test_each_simulated_glance_is_listed(tmp_path):
    succeed("cabinlab", "simulate", tmp_path / "a.mp4", "--scenario=glances", "--duration=15")
    truth = json.loads((tmp_path / "a.truth.json").read_text())["glances"]
    table(tmp_path, "recording\na.mp4", "--glances", tmp_path / "glances.csv")
    starts_t = column(read_rows(tmp_path / "glances.csv"), "start_t")
    assert len(truth) == 2 and starts_t == pytest.approx([g["start_t"] for g in truth], abs=0.4)
