"""From a simulated cohort to the table, its tests and its page."""

import hashlib
import json

import numpy as np
import pytest
from distributed import LocalCluster
from scipy import stats

from tests.support.commands import succeed
from tests.support.stories import record, story
from tests.support.studies import column, from_time, log_of, napping, read_rows, table, watching


def test_a_cohorts_plan_shows_the_rise_in_pulse_by_a_paired_test(tmp_path):
    succeed(
        "cabinlab",
        "cohort",
        people := tmp_path / "people",
        "--traces",
        "--people=4",
        "--duration=30",
    )
    out = {kind: tmp_path / f"table.{kind}" for kind in ("csv", "json", "html")}
    flags = [word for kind, path in out.items() for word in (f"--{kind}", path)]
    succeed("cabinlab", "table", people / "plan.csv", *flags, "--set=pulse.min_quality=0.8")
    rows, document = read_rows(out["csv"]), json.loads(out["json"].read_text())
    assert [row["condition"] for row in rows] == ["baseline", "driving"] * 4
    rest, driving = np.reshape(column(rows, "pr_bpm"), (4, 2)).T.astype(float)
    rest, driving = rest[known := np.isfinite(driving)], driving[known]  # a city can hide a pulse
    assert len(rest) >= 3 and driving - rest == pytest.approx(10, abs=2)
    test = document["tests"][0]
    assert (test["measure"], test["test"], test["verdict"]) == ("pr_bpm", "Paired t", "differs")
    assert test["p"] == pytest.approx(stats.ttest_rel(rest, driving).pvalue)
    made_with, page = document["made_with"], out["html"].read_text()
    digest = hashlib.sha256((people / "plan.csv").read_bytes()).hexdigest()
    assert (made_with["files"][0]["sha256"], len(made_with["files"])) == (digest, 9)
    assert made_with["settings"]["pulse.min_quality"] == 0.8
    assert digest in page and "pulse.min_quality=0.8" in page and "Paired t" in page
    assert str(tmp_path) not in page + out["json"].read_text()


@pytest.mark.parametrize(
    ("cells", "compared"),
    [
        ([("a", "x"), ("b", "x"), ("a", "y"), ("b", "y")], [("x", "a", "b"), ("y", "a", "b")]),
        ([("a", "x"), ("b", "y"), ("B", "z")], [("", "a", "b")]),
        ([("", "<b>"), ("", "$\\frac$")], [("", "<b>", "$\\frac$")]),
    ],
)
def test_conditions_are_compared_within_the_segments_that_they_share(tmp_path, cells, compared):
    log_of(tmp_path, "a.jsonl", napping(1), watching(1))
    plan = "recording,condition,segment,start_s\n" + "".join(
        f"a.jsonl,{c},{s},0\n" for c, s in cells
    )
    table(tmp_path, plan, "--json", tmp_path / "t.json", "--html", tmp_path / "t.html")
    tests = json.loads((tmp_path / "t.json").read_text())["tests"]
    own = [test for test in tests if test["measure"] == "perclos_percent"]
    assert [(test["segment"], test["first"], test["second"]) for test in own] == compared
    assert "<b>" not in (tmp_path / "t.html").read_text()


def test_a_cluster_gives_the_same_table(tmp_path):
    record(tmp_path / "a.csv", from_time(story(napping(1), watching(1)), 1_772_359_200))
    plan = "recording\na.csv\ngone.csv"
    options = {"processes": False, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=1, protocol="tcp", **options) as cluster:
        remote = table(tmp_path, plan, "--scheduler", cluster.scheduler_address, status=1)
    assert remote == table(tmp_path, plan, status=1)
    assert (remote[0]["closures"], remote[0]["start_utc"]) == ("1", "2026-03-01T10:00:00.000Z")
