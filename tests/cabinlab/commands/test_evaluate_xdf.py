"""An XDF file that also holds the monitor's own seconds places its sensor with no search."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.cabinlab.commands.test_evaluate import evaluate
from tests.support.commands import assert_refused
from tests.support.in_process import lab
from tests.support.sensors import ecg
from tests.support.stories import heart, skin, vitals, write_trace
from tests.support.xdf import Stream, header, write_xdf

SECONDS, EARLIER_S = 40, 7.3  # the sensor's start, before the first frame
FIRST_FRAME_S, PI_AHEAD_S = 5000.0, 86_000.0


def on_clock(text, t, samples, ahead_s=0.0):
    offsets = [(FIRST_FRAME_S + ahead_s + s, -ahead_s) for s in range(0, SECONDS, 5)]
    return Stream(text, FIRST_FRAME_S + ahead_s + t, samples, offsets)


@cache
def own_values(seed=1, device="driver"):
    rows = np.array([(v["pr_bpm"], v["t"]) for v in vitals(heart(72, 6, seed), SECONDS)], float)
    text = header(f"cabinpulse-{device}-values", "Vitals", ["pr_bpm", "t"], 1, "double64")
    return on_clock(text, rows[4:, 1], rows[4:], PI_AHEAD_S)  # the recorder was started late


R_PEAKS = np.array(heart(72, 6).beats_between(-3, SECONDS + 3)) - 0.2
ECG_T, ECG = ecg(R_PEAKS + EARLIER_S, 130)
STRAP = on_clock(header("Polar H10", "ECG", 1, 130), ECG_T - EARLIER_S, ECG)


@pytest.fixture
def run(tmp_path):
    return write_trace(tmp_path / "run.csv", skin(heart(72, 6), SECONDS))


def scored(run, *streams, options=()):
    write_xdf(run.with_suffix(".xdf"), *streams)
    (figures,) = evaluate(run, *options)["recordings"]
    return figures


def test_the_file_beside_a_trace_is_found_and_placed_by_its_lsl_times(run):
    write_xdf(run.with_name("RUN.XDF"), own_values(), STRAP)
    (found,) = evaluate(run.parent)["recordings"]
    assert (found["clock"], found["offset_s"]) == ("lsl", pytest.approx(EARLIER_S, abs=0.002))
    assert found["reference"] == "ECG at 130 Hz, from polar_h10"
    assert found["mae_bpm"] < 0.5
    assert found["beat_f1"] > 0.95
    assert not found["warnings"]


def test_a_file_of_the_monitor_alone_is_refused(run):
    path = write_xdf(run.with_name("alone.xdf"), own_values())
    assert_refused(lab("evaluate", run, "--reference", path, status=2), "monitor's own")


def test_intervals_are_placed_too_and_a_given_offset_outranks_the_file(run):
    strap = on_clock(header("Polar", "RR"), np.ceil(R_PEAKS[1:]), np.diff(R_PEAKS))
    found = scored(run, own_values(), strap)
    assert (found["clock"], found["offset_s"]) == ("lsl", pytest.approx(-R_PEAKS[0], abs=0.1))
    assert scored(run, own_values(), strap, options=["--offset=2"])["clock"] == "given"


def twice(stream):
    stamps = np.append(stream.stamps, stream.stamps + SECONDS)
    return replace(stream, stamps=stamps, samples=np.tile(stream.samples, (2, 1)))


def hurried(stream):
    return replace(stream, stamps=stream.stamps[0] + np.arange(len(stream.stamps)) / 20)


def a_second_out(stream):
    return replace(stream, samples=stream.samples + np.array([0, 1]))


@pytest.mark.parametrize(
    ("streams", "doubt"),
    [
        (lambda: [own_values(seed=5), STRAP], "If it is, give --offset 7.300"),
        (lambda: [a_second_out(own_values()), STRAP], "of the same run"),
        (lambda: [twice(own_values()), STRAP], "several monitors or runs"),
        (lambda: [own_values(), own_values(5, "passenger"), STRAP], "several monitors or runs"),
        (lambda: [hurried(own_values()), STRAP], "do not keep pace"),
        (lambda: [own_values(), replace(STRAP, offsets=())], "another clock"),
        (lambda: [own_values(), replace(STRAP, stamps=STRAP.stamps + 1.7e9)], "another clock"),
    ],
)
def test_in_any_doubt_the_beats_place_the_reference(run, streams, doubt):
    result = scored(run, *streams())
    assert doubt in result["warnings"]
    assert result["clock"] == "found"
    assert result["offset_s"] == pytest.approx(EARLIER_S - 0.2, abs=0.1)
