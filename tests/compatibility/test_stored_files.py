"""What each release stored opens whole, and today's results keep every key that it wrote."""

import csv
import json
import os
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
import yaml

from cabinpulse import load_config
from tests.compatibility import snapshot
from tests.support.commands import (
    assert_refused,
    invoke,
    payloads,
    rates,
    replay,
    succeed,
    values,
)
from tests.support.drives import FPS, draw
from tests.support.stories import heart, play, skin
from tests.support.videos import write_video

FIRST, SECOND, LAST = (Path(__file__).parent / name for name in ("cdef454", "fc534b2", "3e2a1c3"))
each_release = pytest.mark.parametrize("release", [SECOND, LAST], ids=lambda folder: folder.name)


def stored(name, release=LAST):
    return json.loads((release / name).read_text())


def leaves(value, path=""):
    """Each plain value of a JSON document, with its path. A list's items share one path."""
    if isinstance(value, dict):
        return [leaf for key, inner in value.items() for leaf in leaves(inner, f"{path}/{key}")]
    if isinstance(value, list):
        return [leaf for inner in value for leaf in leaves(inner, path)]
    return [(path, value)]


def assert_keeps_every_key(document, released):
    assert {path for path, _ in leaves(released)} <= {path for path, _ in leaves(document)}
    assert document["format_version"] >= released["format_version"]


@each_release
def test_a_config_with_every_key_set_loads_whole(release, caplog):
    written = set(leaves(yaml.safe_load((release / "config.yaml").read_text())))
    retired = {("/pulse/paired_hrv", True)} & written
    assert written - retired <= set(leaves(asdict(load_config(release / "config.yaml"))))
    assert ("pulse.paired_hrv" in caplog.text) == (release is LAST)


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize("release", [FIRST, SECOND, LAST], ids=["1", "2", "3"])
def test_a_trace_replays_and_no_cell_is_lost(tmp_path, release):
    """All three are of the same simulated drive."""
    messages = replay(release / "drive.csv", "--record", tmp_path / "again.csv")
    assert rates(messages, 15) == pytest.approx([72] * 7, abs=3)
    slept_t = [e["start_t"] for e in payloads(messages, "event") if e["kind"] == "sleep"]
    shut_t = stored("drive.truth.json", SECOND if release is FIRST else release)["closures"][0]
    assert slept_t[0] == pytest.approx(shut_t["start_t"], abs=1)
    before, after = rows_of(release / "drive.csv"), rows_of(tmp_path / "again.csv")
    for old, new in zip(before, after, strict=True):
        if int(old.pop("format_version")) < 3:
            for name, gain, offset_deg in ("yaw_deg", 1.12, 0), ("pitch_deg", 1.7, 5):
                old[name] = old[name] and str(round(gain * float(old[name]) + offset_deg, 1))
        assert old.items() <= new.items()


def test_the_exports_keep_their_fields_and_the_places_of_their_columns(tmp_path):
    messages = replay(LAST / "drive.csv", "--csv", tmp_path / "seconds.csv")
    released = [json.loads(line) for line in (LAST / "drive.jsonl").read_text().splitlines()]
    for name in "vitals", "fatigue", "attention", "beat", "event", "health":
        assert payloads(released, name)[0].keys() <= payloads(messages, name)[0].keys()
    old, new = (list(rows_of(folder / "seconds.csv")[0]) for folder in (LAST, tmp_path))
    assert new[: len(old)] == old


def test_the_rr_file_keeps_its_columns_and_their_units(trace, tmp_path):
    """A stored drive is too short for an RMSSD, so no later release stores a row."""
    replay(trace, "--rr", tmp_path / "rr.txt")
    old, new = (np.loadtxt(folder / "rr.txt") for folder in (LAST.with_name("3e2a1c3"), tmp_path))
    assert new[np.searchsorted(new[:, 0], old[-1, 0])] == pytest.approx(old[-1], abs=1)


def test_a_stored_jsonl_file_gives_the_report_that_it_gave(tmp_path):
    result = snapshot.report_result(LAST / "drive.jsonl", tmp_path / "a.html")
    released = stored("report.json")
    assert_keeps_every_key(result, released)
    assert set(leaves(released["drives"])) <= set(leaves(result["drives"]))


def test_a_stored_calibration_is_used():
    setting = f"pulse.calibration_file={LAST / 'calibration.json'}"
    assert rates(play(skin(heart(), 21), setting), 15) == pytest.approx([72] * 7, abs=3)
    noisy = skin(heart(), 21, noise=1.5)  # of a cleaner drive, any calibration is sure
    assert values(play(noisy, setting)) != values(play(noisy))


def test_the_models_folder_of_a_release_is_called_out_of_date(tmp_path):
    (tmp_path / "models.json").write_text(json.dumps(stored("models.json", SECOND)))
    clip = write_video(tmp_path / "clip.mkv", draw(1), header_fps=FPS)
    result = invoke(
        "cabinpulse", "run", clip, env=os.environ | {"CABINPULSE_MODELS": str(tmp_path)}
    )
    assert_refused(result, "out of date", "`cabinpulse models`")


@pytest.mark.slow
@each_release
def test_the_settings_in_a_truth_file_simulate_a_drive_again(tmp_path, release):
    truth = stored("drive.truth.json", release)
    settings = {f"--{name.replace('_', '-')}": value for name, value in truth["scenario"].items()}
    given = {flag: v for flag, v in settings.items() if v is not False and v is not None}
    flags = [flag if v is True else f"{flag}={v}" for flag, v in given.items()]
    succeed("cabinlab", "simulate", tmp_path / "a.mkv", *flags, "--duration=21")
    again = json.loads((tmp_path / "a.truth.json").read_text())
    assert truth["scenario"].items() <= again["scenario"].items()
    assert_keeps_every_key(again, truth)


@each_release
def test_evaluate_reads_the_stored_beats_and_keeps_its_keys(release):
    result, released = snapshot.evaluate_result(release), stored("evaluate.json", release)
    assert result["pooled"]["seconds"] == released["pooled"]["seconds"]
    assert_keeps_every_key(result, released)


def test_study_keeps_its_keys():
    result = snapshot.study_result(LAST / "drive.csv", "pos")
    for release in SECOND, LAST:
        assert_keeps_every_key(result, stored("baseline.json", release))


@each_release
def test_two_stored_studies_compare_as_they_did(release):
    rows = snapshot.compare_result(release, "--unpaired")["rows"]
    for row, released in zip(rows, stored("compare.json", release)["rows"], strict=True):
        assert {key: row[key] for key in released} == pytest.approx(released)


@pytest.mark.slow
@each_release
def test_a_stored_network_gives_the_rates_that_it_gave(release):
    def rates_bpm(result):
        rows = result["recordings"][0]["rows"]
        return {r["label"]: r["given"]["rate_bpm"][0] for r in rows if "network" in r["label"]}

    options = "network", "--model", release / "network.npz"
    released = rates_bpm(stored("network.json", release))
    assert len(released) >= 4
    today = rates_bpm(snapshot.study_result(release / "drive.csv", *options))
    assert today == pytest.approx(released, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(("release", "recipe"), [(SECOND, "thesis"), (LAST, "spectral")])
def test_train_keeps_its_keys(tmp_path, release, recipe):
    cohort = snapshot.simulate_cohort(tmp_path / "c")
    result = snapshot.train_result(cohort, tmp_path / "a.npz", recipe)
    assert_keeps_every_key(result, stored("train.json", release))


@pytest.mark.slow
def test_bench_keeps_its_keys(tmp_path):
    result = snapshot.bench_result(write_video(tmp_path / "clip.mkv", draw(3), header_fps=FPS))
    for release in SECOND, LAST:  # which stages there are is no format
        assert_keeps_every_key(result, stored("bench.json", release) | {"stages_ms": {}})
