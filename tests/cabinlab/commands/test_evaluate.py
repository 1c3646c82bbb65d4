import csv
import json

import numpy as np
import pytest
from distributed import LocalCluster
from playwright.sync_api import expect

from tests.support.commands import assert_refused, invoke
from tests.support.in_process import lab
from tests.support.mosquitto import LOOPBACK, free_port
from tests.support.sensors import ecg, write_columns, write_polar
from tests.support.stories import BLOOD, SKIN, heart, skin, write_trace
from tests.support.videos import write_video

AWKWARD = "=1+1<img src=x>"


def evaluate(*arguments, status=0):
    return json.loads(lab("evaluate", *arguments, "--json", "-", status=status).stdout)


def drive(path, bpm=72, seconds=70):
    """Writes a trace, and returns its beats, from a while before it to a while after."""
    beating = heart(bpm, 6)
    write_trace(path, skin(beating, seconds))
    return np.array(beating.beats_between(-3, seconds + 20))


@pytest.fixture
def folder(tmp_path):
    """Two sound recordings, and one whose trace is broken."""
    (folder := tmp_path / "set").mkdir()
    for name, bpm in (AWKWARD, 60), ("b", 90), ("broken", 70):
        beats = drive(folder / f"{name}.csv", bpm)
        write_columns(folder / f"{name}.beats.csv", "t", beats[beats > 0])
    (folder / "broken.csv").write_text("no trace\n")
    return folder


def test_a_chest_strap_that_started_earlier_is_aligned_by_its_beats(tmp_path):
    beats = drive(tmp_path / "a.csv")
    strap = write_polar(tmp_path / "strap.txt", np.append(np.arange(-30, -3.2, 0.9), beats) + 30)
    (found,) = evaluate(tmp_path / "a.csv", "--reference", strap)["recordings"]
    assert (found["clock"], found["offset_s"]) == ("found", pytest.approx(30, abs=0.1))
    assert found["coverage"] == 1
    assert found["mae_bpm"] < 0.5
    assert found["beat_f1"] > 0.95
    assert found["rmssd_mae_ms"] < 5
    (given,) = evaluate(tmp_path / "a.csv", "--reference", strap, "--offset", 25)["recordings"]
    assert (given["clock"], given["offset_s"]) == ("given", 25)
    assert given["beat_f1"] < 0.9


def test_an_offset_that_the_beats_cannot_show_is_not_made_up(tmp_path, trace):
    strap = write_columns(tmp_path / "strap.txt", "", np.full(200, 833))
    result = lab("evaluate", trace, "--reference", strap)
    assert "give --offset" in result.stderr
    assert "taken to start with the recording's" in result.stdout


def test_skin_patches_without_a_face_are_scored_against_their_ecg(tmp_path):
    beating, rng = heart(80, 5), np.random.default_rng(0)
    colours = [SKIN * (1 - 0.01 * BLOOD * beating.blood_volume(n / 30)) for n in range(900)]
    for region in "Forehead", "Cheek1":
        images = np.array(colours)[:, None, None] + rng.normal(0, 1, (900, 32, 32, 3))
        write_video(tmp_path / f"Subject_1_{region}_.avi", images.astype(np.uint8), header_fps=30)
    r_peaks = np.array(beating.beats_between(0.6, 31)) - 0.2
    np.save(tmp_path / "Subject_1_ECG.npy", -ecg(r_peaks, 1000)[1])
    (figures,) = evaluate(tmp_path)["recordings"]
    assert figures["reference"] == "ECG at 1000 Hz, inverted"
    assert figures["mae_bpm"] < 1
    assert figures["beat_f1"] > 0.9


@pytest.mark.slow
def test_one_bad_recording_is_reported_in_every_output(folder, tmp_path, page):
    table, report = tmp_path / "out.csv", tmp_path / "out.html"
    document = evaluate(folder, "--csv", table, "--html", report, "--jobs", 2, status=1)
    assert [failure["recording"] for failure in document["failed"]] == ["broken"]
    assert document["pooled"]["seconds"] == sum(r["seconds"] for r in document["recordings"])
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [row["recording"] for row in rows] == [f"'{AWKWARD}", "b", "broken", "Pooled"]
    assert float(rows[-1]["mae_bpm"]) == document["pooled"]["mae_bpm"]

    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto(report.as_uri())
    expect(page.get_by_role("heading", name=AWKWARD)).to_be_visible()
    expect(page.get_by_text("broken was not scored")).to_be_visible()
    assert page.get_by_alt_text("Bland-Altman").count() == 3
    assert page.get_by_alt_text("Error against coverage").count() == 1
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert [url for url in fetched if not url.startswith("data:")] == [report.as_uri()]


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_report(folder):
    options = {"host": LOOPBACK, "dashboard_address": f"{LOOPBACK}:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster:
        remote = evaluate(folder, "--scheduler", cluster.scheduler_address, status=1)
    assert remote == evaluate(folder, status=1)


@pytest.mark.slow
def test_a_scheduler_that_is_not_there_is_named(folder):
    address = f"tcp://{LOOPBACK}:{free_port()}"
    result = invoke("cabinlab", "evaluate", folder, "--scheduler", address)
    assert result.returncode == 1
    assert f"No Dask scheduler answers at {address}" in result.stderr


def test_bad_input_is_refused_and_nothing_is_lost(tmp_path, trace):
    strap = write_columns(tmp_path / "strap.txt", "", np.full(200, 833))
    short = write_trace(tmp_path / "short.csv", skin(heart(), 5))
    before = strap.read_text()
    for arguments, words in [
        ([trace], "--reference"),
        ([tmp_path / "absent"], "does not exist"),
        ([trace, "--reference", tmp_path / "absent"], "not a file"),
        ([short, "--reference", strap], "longer"),
        ([trace, "--reference", strap, "--offset", 900], "--offset"),
        ([trace, "--reference", strap, "--offset", "nan"], "--offset"),
        ([trace, "--reference", strap, "--csv", strap], "strap.txt"),
    ]:
        assert_refused(lab("evaluate", *arguments, status=2), words)
    assert strap.read_text() == before
