"""The benchmark measures what it says. How fast the monitor is, is no matter for a test."""

import json
import subprocess
import sys

import pytest

from cabinlab.commands.bench.feeds import Feed
from cabinlab.commands.bench.pooling import pooled
from tests.support.commands import REPOSITORY, assert_refused, invoke, succeed
from tests.support.drives import FPS, draw
from tests.support.in_process import lab
from tests.support.videos import noise_frames, write_video


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return write_video(
        tmp_path_factory.mktemp("bench") / "a face.mkv", draw(3)[: 3 * FPS], header_fps=FPS
    )


@pytest.mark.slow
def test_it_reports_each_stage_and_target(clip):
    result = succeed("cabinlab", "bench", clip, "--rounds", 1, "--hours", 0.01, "--json", "-")
    figures = json.loads(result.stdout)
    assert (figures["frames"], figures["fps"]) == (3 * FPS, pytest.approx(FPS, rel=0.01))
    assert sum(figures["stages_ms"].values()) > 0  # a coarse clock may give a quick stage nothing
    assert (figures["1080p"]["face_share"], figures["empty"]["face_share"]) == (1, 0)
    assert figures["long_clip"]["length_s"] == pytest.approx(30, abs=0.1)
    unmeasured = [row["against"] for row in figures["targets"] if row["ratio"] is None]
    assert unmeasured == ["open-rppg", "vitallens POS", "open-rppg"]


@pytest.mark.slow
def test_it_pools_several_clips_beside_an_earlier_release(clip, tmp_path):
    if subprocess.run(["git", "cat-file", "-e", "3e2a1c3"], cwd=REPOSITORY).returncode:
        pytest.skip("this clone lacks the release's commit")
    other = write_video(tmp_path / "short.mkv", draw(2)[: 2 * FPS], header_fps=FPS)
    options = "--still", clip, "--baseline=3e2a1c3", "--rounds=1", "--hours=0", "--json=-"
    result = invoke("cabinlab", "bench", clip, other, *options, cwd=REPOSITORY / "docs")
    figures = json.loads(result.stdout)
    assert [each["frames"] for each in figures["clips"]] == [3 * FPS, 2 * FPS]
    for program in "clip", "baseline":
        first_ms, second_ms = (each[program]["cpu_ms"] for each in figures["clips"])
        assert figures[program]["cpu_ms"] == pytest.approx(0.6 * first_ms + 0.4 * second_ms)
    row = figures["targets"][0]
    assert row["against"] == "3e2a1c3"
    assert row["ratio"] == pytest.approx(figures["clip"]["cpu_ms"] / figures["baseline"]["cpu_ms"])
    assert figures["still"]["frames"] == figures["still"]["baseline"]["frames"] == 3 * FPS


def test_a_baseline_runs_its_own_code(clip, tmp_path):
    (tmp_path / "edge").mkdir()
    assert_refused(lab("bench", clip, "--baseline", tmp_path, status=2), "too old")
    (package := tmp_path / "tools/cabinlab/commands/bench").mkdir(parents=True)
    (tmp_path / "tools/cabinlab/__init__.py").touch()
    (package / "trial.py").write_text("import sys; sys.exit('asked for ' + sys.argv[1])")
    said = lab("bench", clip, "--baseline", tmp_path, status=1).stderr
    assert f"The baseline failed: asked for {json.dumps({'source': str(clip)})}" in said


@pytest.mark.parametrize("name", ["no-such-release", "--output=x"])
def test_a_baseline_that_is_not_there_is_refused(clip, name):
    assert_refused(lab("bench", clip, f"--baseline={name}", status=2), name, "checkout")


def test_the_slowest_frames_are_those_of_all_clips_together():
    calm, busy = [1.0] * 300, [1.0] * 96 + [9.0, 10.0, 11.0, 12.0]
    trials = [
        {"cpu_ms": sum(ms) / len(ms), "frame_ms": ms, "peak_memory_mb": len(ms)}
        for ms in (calm, busy)
    ]
    figures = pooled(trials, [300, 100])
    assert (figures["slowest_mean_ms"], figures["peak_memory_mb"]) == (10.5, 300)
    assert figures["cpu_ms"] == pytest.approx(438 / 400)


def test_a_repeated_clip_keeps_an_even_clock(clip):
    times = [frame.t for frame in Feed(str(clip), least_s=8)]
    assert times == pytest.approx([n / FPS for n in range(9 * FPS)], abs=0.005)


def test_input_that_is_no_fair_load_is_refused(tmp_path, trace):
    faceless = write_video(tmp_path / "noise.mkv", noise_frames(30))
    assert "seldom shows a face" in lab("bench", faceless, status=2).stderr
    assert_refused(lab("bench", trace, status=2), "not a video")


def test_every_stage_has_a_stopwatch_on_code_that_runs(clip):
    """On a clock that ticks at each reading, since a coarse one may give a quick stage nothing."""
    script = (
        "import itertools, runpy, time; time.process_time = itertools.count().__next__; "
        "runpy.run_module('cabinlab.commands.bench.trial', run_name='__main__')"
    )
    request = json.dumps({"source": str(clip), "by_stage": True})
    figures = json.loads(subprocess.check_output([sys.executable, "-c", script, request]))
    assert len(figures["stages_ms"]) > 8 and min(figures["stages_ms"].values()) > 0
