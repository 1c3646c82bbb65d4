import statistics
import subprocess
import sys
from functools import partial

import pytest

from cabinlab.datasets.alterations import Altered, shrunk
from cabinlab.scoring.event_variants import SMALL_FACE_PX, VARIANTS, small_scale
from cabinlab.scoring.replay import replay
from cabinlab.simulator.driver import SimulatedDriver
from cabinlab.simulator.scenario import Scenario
from cabinpulse import Config
from tests.support.commands import REPOSITORY, assert_refused
from tests.support.videos import write_video


def benchmark(clip, labels_text, *arguments):
    (labels := clip.with_name("labels.csv")).write_text(f"label,start_s,end_s\n{labels_text}\n")
    line = sys.executable, REPOSITORY / "benchmarks/event_variants.py", clip, labels, *arguments
    return subprocess.run(line, capture_output=True, text=True, timeout=300)


def test_the_small_variant_has_a_face_of_60_px():
    def widths_px(scale):
        seen = []
        source = Altered(SimulatedDriver(Scenario(), 0.5), partial(shrunk, scale=scale))
        replay(source, Config(), lambda _: None, lambda _item, o, _face: seen.append(o))
        return [o.face_width_px for o in seen if o.face_width_px]

    small_px = widths_px(small_scale(widths_px(1)))
    assert statistics.median(small_px) == pytest.approx(SMALL_FACE_PX, rel=0.1)
    assert small_scale([40.0]) == small_scale([]) == 1


def test_the_benchmark_prints_a_row_for_each_variant(tmp_path, portrait):
    clip = write_video(tmp_path / "still.mkv", [portrait] * 45)
    result = benchmark(clip, "yawn,0.5,2", "--mistakes")
    assert result.returncode == 0, result.stderr
    rows = [line.split(" | ") for line in result.stdout.splitlines() if line.startswith("|")]
    assert [(row[0], row[2]) for row in rows[2:]] == [(f"| {v}", "0 of 1") for v in VARIANTS]
    assert "- grey, still.mkv: missed yawn at 0.5 s" in result.stdout


def test_a_trace_cannot_be_altered(trace):
    assert_refused(benchmark(trace, "nothing"), "no pictures")
