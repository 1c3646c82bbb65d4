"""`cabinlab cohort`, `study` and `compare`, as a researcher runs them."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from cabinlab.simulator.cohort import plan_visits, record
from tests.support.commands import assert_refused, recording
from tests.support.in_process import lab


def pooled(*arguments):
    document = json.loads(lab("study", *arguments, "--json", "-").stdout)
    return {row["label"]: row for row in document["pooled"]}


@pytest.mark.slow
def test_the_whole_grid_runs_on_a_video_with_an_ecg(tmp_path, page):
    # The cohort's strongest pulse: through its encoder, CHROM finds a weak one only by luck.
    visit = next(plan_visits(tmp_path / "c", 1, 20, (55, 85), ".mp4", 0))
    visit.path.parent.mkdir(parents=True)
    record(
        replace(visit, scenario=replace(visit.scenario, pulse_depth_percent=0.9)), lambda _: None
    )
    rows = pooled(tmp_path / "c/baseline", "--offset=0", "--html", tmp_path / "a.html")
    assert len(rows) == 1 + 5 * 2 * 2 * 2 + 4 * (1 + 3)
    for method, enhancement in product(("chrom", "pos", "2sr", "pca"), ("lp", "derivative")):
        row = rows[f"{method} slic-10 {enhancement} oracle"]
        assert row["mae_bpm"] < 3
        assert row["relaxed_f1"] > 0.9
    upright, inverted = (rows[f"{m} slic-10 derivative oracle"] for m in ("pca", "pca-inverted"))
    assert upright["strict_f1"] > 0.7 > 0.3 > inverted["strict_f1"]
    assert rows["monitor"]["mae_bpm"] < 3
    page.goto((tmp_path / "a.html").as_uri())
    assert page.get_by_role("heading", name="oracle: region, band and order").is_visible()
    assert page.evaluate("[...document.images].filter(i => i.naturalWidth).length") >= 4


@pytest.mark.slow
def test_two_conditions_are_told_apart_from_traces(tmp_path):
    lab(
        "cohort", tmp_path / "c", "--people=5", "--duration=20", "--traces", "--pulse-range", 70, 72
    )
    studies = [tmp_path / "baseline.json", tmp_path / "driving.json"]
    for path in studies:
        result = lab("study", tmp_path / "c" / path.stem, "--methods", "pos", "2sr", "--json", path)
        assert "pixels of a video of a face: 2sr" in result.stderr
    result = lab("compare", *studies, "--json", "-", "--html", tmp_path / "compare.html")
    rows = {(r["quantity"], r["label"]): r for r in json.loads(result.stdout)["rows"]}
    for label in "reference", "pos trace lp oracle":
        row = rows["rate_bpm", label]
        assert row["second_mean"] - row["first_mean"] == pytest.approx(10, abs=3)
        assert row["verdict"] == "differs"
    assert "Bland-Altman" in (tmp_path / "compare.html").read_text()


@pytest.mark.slow
def test_every_method_beats_the_constant_guess_on_people_at_rest(tmp_path):
    size = "--people=12", "--duration=40", "--pulse-range", 45, 130
    lab("cohort", tmp_path / "c", "--traces", *size)
    rows = pooled(tmp_path / "c/baseline", "--offset=0")
    assert len(rows) == 1 + 4 * 2 * 2 + 3 * (1 + 3)
    for label, row in rows.items():
        assert row["coverage"] > 0.5, label
        assert row["mae_bpm"] < 0.6 * row["guess_mae_bpm"], label

    published = pooled(tmp_path / "c/baseline", "--offset=0", "--methods=pos", "--as-published")
    label = "pos trace derivative blind"
    assert published[label]["mae_bpm"] > 2 * rows[label]["mae_bpm"]


@pytest.mark.slow
def test_on_real_traces_the_methods_beat_the_guess_and_pos_reaches_the_paper():
    rows = pooled(recording("traces"), "--methods", "pos", "chrom", "ica")
    monitor = rows.pop("monitor")
    for enhancement, choice in product(("lp", "derivative"), ("blind", "oracle")):
        row = rows[f"pos trace {enhancement} {choice}"]
        assert row["mae_bpm"] < 1.92  # the paper's best
        assert row["coverage"] > 0.9
    assert all(row["mae_bpm"] < 0.6 * row["guess_mae_bpm"] for row in rows.values())
    assert monitor["strict_f1"] is None  # a finger's pulse shows no delay after the R peak
    assert monitor["mae_bpm"] < min(1, *(row["mae_bpm"] for row in rows.values()))


def test_what_cannot_be_done_is_refused(tmp_path, trace):
    beats = tmp_path / "trace.beats.csv"
    beats.write_text("t\n" + "\n".join(map(str, np.arange(0, 60, 60 / 72))))
    assert_refused(lab("study", trace, "--methods", "2sr", status=2), "pixels")
    assert_refused(lab("study", trace, "--methods", "network", status=2), "--model")
    assert_refused(lab("study", trace, "--offset", 55, status=2), "no segment of 20 s")
    assert_refused(lab("study", trace, "--csv", beats, status=2), "overwrite")
    assert_refused(lab("compare", trace, beats, status=2), "not the JSON of a study")
    assert_refused(lab("cohort", tmp_path, status=2), "in use")
