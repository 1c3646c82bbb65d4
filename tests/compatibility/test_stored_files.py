"""What the release stored opens whole, and today's results keep every key that it wrote."""

import csv
import json
import os
import shutil
import subprocess
from dataclasses import asdict
from pathlib import Path

import pytest
import yaml

from cabinpulse import load_config
from cabinpulse.face.networks.model_folder import models_folder, sha256
from tests.compatibility import snapshot
from tests.support.commands import REPOSITORY, invoke, parse, payloads, rates, replay, succeed
from tests.support.drives import FPS, draw
from tests.support.videos import write_video

RELEASE = Path(__file__).parent / "fc534b2"
FORMAT_1_TRACE = Path(__file__).parent / "cdef454/drive.csv"  # the same drive, by that release


def stored(name):
    return json.loads((RELEASE / name).read_text())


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


def test_a_config_with_every_key_set_loads_whole():
    written = yaml.safe_load((RELEASE / "config.yaml").read_text())
    assert set(leaves(written)) <= set(leaves(asdict(load_config(RELEASE / "config.yaml"))))


@pytest.mark.parametrize("trace", [FORMAT_1_TRACE, RELEASE / "drive.csv"], ids=["1", "2"])
def test_a_trace_replays_and_no_cell_is_lost(tmp_path, trace):
    messages = replay(trace, "--record", tmp_path / "again.csv")
    assert rates(messages, 15) == pytest.approx([72] * 7, abs=3)
    slept_t = [e["start_t"] for e in payloads(messages, "event") if e["kind"] == "sleep"]
    assert slept_t[0] == pytest.approx(stored("drive.truth.json")["closures"][0]["start_t"], abs=1)
    before, after = (
        list(csv.DictReader(path.read_text().splitlines()))
        for path in (trace, tmp_path / "again.csv")
    )
    for old, new in zip(before, after, strict=True):
        del old["format_version"]
        for name, gain, offset_deg in ("yaw_deg", 1.12, 0), ("pitch_deg", 1.7, 5):
            old[name] = old[name] and str(round(gain * float(old[name]) + offset_deg, 1))
        assert old.items() <= new.items()


def assert_measures_without_a_network(folder, tmp_path):
    offline = os.environ | {"CABINPULSE_MODELS": str(folder), "PIP_NO_INDEX": "1"}
    before = {path: path.read_bytes() for path in folder.iterdir()}
    invoke("cabinpulse", "models", env=offline, check=True)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
    clip = write_video(tmp_path / "clip.mkv", draw(12), header_fps=FPS)
    result = invoke("cabinpulse", "run", clip, "--jsonl", "-", env=offline, check=True)
    messages = parse(result.stdout)
    assert rates(messages, 12) == pytest.approx([72], abs=2)
    assert "open" in {second["eyes"] for second in payloads(messages, "fatigue")}


def test_the_index_of_a_models_folder_is_read(tmp_path):
    """The weights are not ours to commit, so today's stand in for the release's."""
    index, today = stored("models.json"), json.loads((models_folder() / "models.json").read_text())
    (folder := tmp_path / "models").mkdir()
    for role in "detector", "mesh", "eye":
        model = shutil.copy(models_folder() / today[role]["file"], folder / index[role]["file"])
        index[role]["sha256"] = sha256(model.read_bytes())
    (folder / "models.json").write_text(json.dumps(index))
    assert_measures_without_a_network(folder, tmp_path)


@pytest.mark.slow
def test_a_models_folder_that_the_release_fills_works(tmp_path):
    line = ["git", "archive", "--output", tmp_path / "release.tar", RELEASE.name, "edge", "models"]
    if not shutil.which("git") or subprocess.run(line, cwd=REPOSITORY).returncode:
        pytest.skip("this checkout does not have the release's commit")
    subprocess.run(["tar", "-xf", "release.tar"], cwd=tmp_path, check=True)
    invoke("cabinpulse", "models", "--dir", tmp_path / "filled", cwd=tmp_path / "edge", check=True)
    assert_measures_without_a_network(tmp_path / "filled", tmp_path)


def test_the_settings_in_a_truth_file_simulate_a_drive_again(tmp_path):
    truth = stored("drive.truth.json")
    settings = {f"--{name.replace('_', '-')}": value for name, value in truth["scenario"].items()}
    flags = [f if v is True else f"{f}={v}" for f, v in settings.items() if v is not False]
    succeed("cabinlab", "simulate", tmp_path / "a.mkv", *flags, "--duration=21")
    again = json.loads((tmp_path / "a.truth.json").read_text())
    assert truth["scenario"].items() <= again["scenario"].items()
    assert_keeps_every_key(again, truth)


def test_evaluate_reads_the_stored_beats_and_keeps_its_keys():
    result, released = snapshot.evaluate_result(RELEASE), stored("evaluate.json")
    assert result["pooled"]["seconds"] == released["pooled"]["seconds"]
    assert_keeps_every_key(result, released)


def test_study_keeps_its_keys():
    result = snapshot.study_result(RELEASE / "drive.csv", "pos")
    assert_keeps_every_key(result, stored("baseline.json"))


def test_two_stored_studies_compare_as_they_did():
    rows = snapshot.compare_result(RELEASE)["rows"]
    for row, released in zip(rows, stored("compare.json")["rows"], strict=True):
        assert {key: row[key] for key in released} == pytest.approx(released)


@pytest.mark.slow
def test_a_stored_network_gives_the_rates_that_it_gave():
    def rates_bpm(result):
        rows = result["recordings"][0]["rows"]
        return {r["label"]: r["given"]["rate_bpm"][0] for r in rows if "network" in r["label"]}

    options = "network", "--model", RELEASE / "network.npz"
    released = rates_bpm(stored("network.json"))
    assert len(released) == 4
    assert rates_bpm(snapshot.study_result(RELEASE / "drive.csv", *options)) == pytest.approx(
        released, abs=0.05
    )


@pytest.mark.slow
def test_train_keeps_its_keys(tmp_path):
    result = snapshot.train_result(snapshot.simulate_cohort(tmp_path / "c"), tmp_path / "a.npz")
    assert_keeps_every_key(result, stored("train.json"))


@pytest.mark.slow
def test_bench_keeps_its_keys(tmp_path):
    clip = write_video(tmp_path / "clip.mkv", draw(3), header_fps=FPS)
    released = stored("bench.json") | {"stages_ms": {}}  # which stages there are is no format
    assert_keeps_every_key(snapshot.bench_result(clip), released)
