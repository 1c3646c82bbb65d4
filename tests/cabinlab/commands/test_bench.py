"""The benchmark measures what it says. How fast the monitor is, is no matter for a test."""

import json
from itertools import count
from types import SimpleNamespace

import pytest

from cabinlab.commands.bench import stages
from cabinlab.commands.bench.feeds import Feed
from tests.support.commands import assert_refused, invoke, succeed
from tests.support.drives import FPS, draw, watch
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


def test_a_repeated_clip_keeps_an_even_clock(clip):
    times = [frame.t for frame in Feed(str(clip), least_s=8)]
    assert times == pytest.approx([n / FPS for n in range(9 * FPS)], abs=0.005)


def test_input_that_is_no_fair_load_is_refused(tmp_path, trace):
    faceless = write_video(tmp_path / "noise.mkv", noise_frames(30))
    assert "seldom shows a face" in invoke("cabinlab", "bench", faceless).stderr
    assert_refused(invoke("cabinlab", "bench", trace), "not a video")


def test_every_stage_has_a_stopwatch_on_code_that_runs(monkeypatch):
    for _, owner, name in stages._METHODS:  # so that the stopwatches come off again
        monkeypatch.setattr(owner, name, getattr(owner, name))
    monkeypatch.setattr(stages, "time", SimpleNamespace(process_time=count().__next__))
    ticks = stages.time_stages()
    watch(draw(3))
    assert min(ticks.values()) > 0
