import numpy as np
import pytest

from cabinlab.simulator.rhythm import read_rhythm
from tests.support.commands import recording
from tests.support.stories import Pulses, heart, vitals


def assert_irregular(seen):
    assert {v["hrv_reason"] for v in seen[30:]} == {"irregular_rhythm"}
    assert {v[name] for v in seen for name in ("rmssd_ms", "lf_hf", "breaths_per_min")} == {None}


@pytest.mark.parametrize(
    "intervals_s",
    [np.random.default_rng(0).uniform(0.5, 1.1, 200), [0.6, 1.1]],
    ids=["random", "every second beat early"],
)
def test_a_steadily_irregular_rhythm_is_named_and_gives_no_hrv(intervals_s):
    assert_irregular(vitals(Pulses(intervals_s), 55))


def test_an_irregular_rhythm_has_its_beats_counted():
    beating = heart(85, irregular=True)
    assert_irregular(seen := vitals(beating, 70))
    given = [v for v in seen[25:] if v["pr_bpm"]]
    assert len(given) >= 25
    assert np.mean([abs(v["pr_bpm"] - beating.rate_bpm(v["t"])) for v in given]) < 1.5


def with_rhythm(name, seconds):
    rhythm = read_rhythm(recording(f"rhythms/{name}.csv"))
    beating = heart(variability_percent=4.5, seed=0, rhythm=rhythm)
    return beating, vitals(beating, seconds, noise=0.05)[44:]


def irregular_share(seen):
    return np.mean([v["hrv_reason"] == "irregular_rhythm" for v in seen])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["drive-17a", "drive-17b"])
def test_a_real_driver_who_breathes_deeply_is_not_irregular(name):
    _, seen = with_rhythm(name, 900)
    assert irregular_share(seen) < 0.02
    assert np.mean([v["rmssd_ms"] is not None for v in seen]) > 0.8


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fibrillation-04746", "fibrillation-07162"])
def test_real_fibrillation_is_irregular_and_has_no_hrv(name):
    _, seen = with_rhythm(name, 600)
    assert irregular_share(seen) > 0.7
    assert np.mean([bool(v["rmssd_ms"] or v["sdnn_ms"]) for v in seen]) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("name", ["early-beats-119", "early-beats-209"])
def test_real_early_beats_stay_out_of_hrv(name):
    beating, seen = with_rhythm(name, 300)
    given = [v for v in seen if v["rmssd_ms"]]
    assert given
    true_ms = [beating.truth_at(v["t"])["rmssd_ms"] for v in given]
    assert np.mean(np.array([v["rmssd_ms"] for v in given]) - true_ms) < 8
