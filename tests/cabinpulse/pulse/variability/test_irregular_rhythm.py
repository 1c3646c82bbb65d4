import numpy as np
import pytest

from tests.support.stories import Pulses, heart, vitals


@pytest.mark.parametrize(
    "beating",
    [
        heart(85, irregular=True),
        Pulses(np.random.default_rng(0).uniform(0.5, 1.1, 200)),
        Pulses([0.6, 1.1]),
    ],
    ids=["simulated", "random", "every second beat early"],
)
def test_a_steadily_irregular_rhythm_is_named_and_gives_no_hrv(beating):
    seen = vitals(beating, 70)
    assert {v["hrv_reason"] for v in seen[30:]} == {"irregular_rhythm"}
    assert {v[name] for v in seen for name in ("rmssd_ms", "lf_hf", "breaths_per_min")} == {None}


def test_an_irregular_rhythm_has_its_beats_counted():
    beating = heart(85, irregular=True)
    given = [v for v in vitals(beating, 70)[25:] if v["pr_bpm"]]
    assert len(given) >= 25
    assert np.mean([abs(v["pr_bpm"] - beating.rate_bpm(v["t"])) for v in given]) < 1.5
