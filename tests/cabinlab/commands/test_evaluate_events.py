import csv
import json

import numpy as np
import pytest
from playwright.sync_api import expect

from cabinlab.datasets.spans import Label, Span
from tests.support import stories
from tests.support.commands import assert_refused, succeed
from tests.support.driver_labels import write_labels
from tests.support.in_process import lab
from tests.support.sensors import write_columns
from tests.support.stories import eyes_closed, eyes_open, heart, story

AWKWARD = "=1+1<img src=x>.csv"


def record(path, *spells):
    return stories.record(path, story(*spells))


@pytest.fixture
def drive(tmp_path):
    """The eyes are shut from 20 to 22 s, and from 30 to 32 s."""
    spells = eyes_open(20), eyes_closed(2), eyes_open(8), eyes_closed(2), eyes_open(8)
    return record(tmp_path / AWKWARD, *spells)


@pytest.fixture
def labels(tmp_path):
    (path := tmp_path / "labels.csv").write_text("label,start_s,end_s\nclosure,20,22\nyawn,5,9\n")
    return path


def test_one_clip_needs_no_reference_and_each_mistake_is_listed(drive, labels, tmp_path):
    output = tmp_path / "figures.json"
    result = succeed("cabinlab", "evaluate", drive, "--events", labels, "--json", output)
    assert result.stderr == ""
    *_, miss, false_alarm, _, rate = (line.split() for line in result.stdout.splitlines())
    assert miss[-3:] == ["5.0", "miss", "yawn"]
    assert " ".join(rate).startswith("False alarms: 1 in 0.")
    assert false_alarm[-3:] == ["false", "alarm", "microsleep"]
    document = json.loads(output.read_text())
    assert (document["format_version"], document["recordings"], document["failed"]) == (1, [], [])
    assert (document["pooled"]["seconds"], document["pooled"]["mae_bpm"]) == (0, None)
    expected = {"closures": 1, "closures_found": 1, "yawns": 1, "yawns_found": 0, "false_alarms": 1}
    assert document["events"]["pooled"].items() >= expected.items()
    assert [(m["mistake"], m["kind"], round(m["t"])) for m in document["events"]["mistakes"]] == [
        ("miss", "yawn", 5),
        ("false_alarm", "microsleep", 31),
    ]


def test_a_folder_goes_on_past_a_bad_clip_and_names_stay_text(drive, tmp_path, page):
    record(tmp_path / "quiet.csv", eyes_open(5))
    (tmp_path / "broken.csv").write_text("no trace\n")
    spans = {name: [Span(Label.NOTHING)] for name in (AWKWARD, "quiet.csv", "broken.csv")}
    labels = write_labels(tmp_path / "labels.csv", spans)
    report, sheet = tmp_path / "report.html", tmp_path / "figures.csv"
    outputs = "--html", report, "--csv", sheet, "--json", "-", "--jobs", 1
    result = lab("evaluate", tmp_path, "--events", labels, *outputs, status=1)
    assert [row["recording"] for row in json.loads(result.stdout)["failed"]] == ["broken.csv"]
    rows = list(csv.DictReader(sheet.read_text().splitlines()))
    assert [(row["recording"], row["false_alarms"]) for row in rows] == [
        (f"'{AWKWARD}", "2"),
        ("quiet.csv", "0"),
        ("broken.csv", ""),
        ("Pooled", "2"),
    ]
    assert rows[0]["mistakes"].startswith("false microsleep at 2")
    page.goto(report.as_uri())
    expect(page.locator("tr", has_text="microsleep")).to_contain_text([AWKWARD] * 2)
    expect(page.locator(".warning")).to_contain_text("broken.csv was not scored")
    assert page.locator("img[src=x]").count() == 0


def test_with_a_reference_the_pulse_is_scored_too(trace, labels, tmp_path):
    beats = write_columns(tmp_path / "beats.csv", "t", np.array(heart().beats_between(0, 60)))
    report, sheet = tmp_path / "report.html", tmp_path / "figures.csv"
    pulse = "evaluate", trace, "--reference", beats, "--offset", 0, "--json", "-"
    both = json.loads(lab(*pulse, "--events", labels, "--html", report, "--csv", sheet).stdout)
    assert both.pop("events")["pooled"]["closures"] == 1
    alone = json.loads(lab(*pulse).stdout)
    files = [[file["name"] for file in each.pop("made_with")["files"]] for each in (both, alone)]
    assert both == alone
    assert files == [["trace.csv", "beats.csv", "labels.csv"], ["trace.csv", "beats.csv"]]
    row, _pooled = csv.DictReader(sheet.read_text().splitlines())
    assert (row["coverage"], row["closures"]) == ("1.0", "1")
    assert "a contact sensor and labelled events" in report.read_text()


def test_bad_input_is_refused_and_the_labels_are_never_overwritten(drive, labels):
    line, before = ("evaluate", drive, "--events"), labels.read_text()
    assert_refused(lab(*line, labels, "--csv", labels, status=2), "would overwrite")
    assert labels.read_text() == before
    assert_refused(lab(*line, labels, "--offset", 3, status=2), "--offset", "--reference")
    assert_refused(lab(*line, drive, status=2), "no header", "file,label,start_s,end_s")


def test_false_alarms_are_given_for_each_hour_with_the_exact_poisson_interval(drive, labels):
    result = succeed("cabinlab", "evaluate", drive, "--events", labels, "--json=-")
    pooled = json.loads(result.stdout)["events"]["pooled"]
    rates = [pooled[f"false_alarms_per_h{ending}"] for ending in ("_low", "", "_high")]
    counts = [rate * pooled["length_s"] / 3600 for rate in rates]
    assert counts == pytest.approx([0.0253, 1, 5.572], rel=0.01)  # Garwood's table, for one
