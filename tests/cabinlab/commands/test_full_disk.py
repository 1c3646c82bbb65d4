"""Whatever a command cannot write, it names, and it leaves no part of the file behind."""

import resource
import subprocess
from functools import partial
from pathlib import Path

import pytest

from tests.support.commands import command, invoke
from tests.support.in_process import lab
from tests.support.sensors import write_columns
from tests.support.stories import heart, skin, write_trace

FULL = Path("/dev/full")
pytestmark = pytest.mark.skipif(not FULL.exists(), reason="needs Linux")


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    path, beating = tmp_path_factory.mktemp("drive") / "a.csv", heart(72, 6)
    write_trace(path, skin(beating, 20))
    write_columns(path.with_suffix(".beats.csv"), "t", beating.beats_between(0, 20))
    return path


def with_room_for(size, *arguments):
    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (size, size))
    return invoke("cabinlab", *arguments, preexec_fn=limit)


def assert_names(result, name):
    assert result.returncode == 1
    (line,) = result.stderr.splitlines()
    assert f"Cannot write {name}" in line
    assert "Free some space" in line


def test_evaluate_names_a_file_and_keeps_what_it_held(tmp_path, trace):
    (output := tmp_path / "figures.json").write_text("earlier")
    assert_names(with_room_for(100, "evaluate", trace, "--json", output), output)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_evaluate_names_a_device(trace):
    assert_names(lab("evaluate", trace, "--csv", FULL, status=1), FULL)


def test_evaluate_names_standard_output(trace):
    with FULL.open("w") as full:
        line = command("cabinlab", "evaluate", trace, "--json", "-")
        result = subprocess.run(line, stdout=full, stderr=subprocess.PIPE, text=True)
    assert_names(result, "standard output")


def test_simulate_names_its_video(tmp_path):
    video = tmp_path / "drive.mkv"
    assert_names(with_room_for(10_000, "simulate", video, "--duration=1", "--width-px=320"), video)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_cohort_has_no_trace_that_is_cut_short(tmp_path):
    options = "--traces", "--people=1", "--duration=25", "--jobs=1"
    result = with_room_for(10_000, "cohort", tmp_path, *options)
    assert_names(result, tmp_path)
    assert ".ecg." not in result.stderr
    assert not list(tmp_path.rglob("*.csv"))
