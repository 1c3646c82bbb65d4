import math

import numpy as np
import pytest

from cabinlab.references.records import Beats
from cabinlab.scoring.clock_alignment import Alignment, find_alignment


def resting_beats(seconds, seed):
    rng, count = np.random.default_rng(seed), round(seconds / 0.8)
    slow = np.convolve(rng.normal(0, 0.1, count), np.hanning(12) / 6, "same")
    return np.cumsum(0.8 + slow + rng.normal(0, 0.02, count))


def seen(beats_t, clock, seconds, missed=0.3):
    """As a camera has them: jittery, and with some left out."""
    rng, t = np.random.default_rng(0), clock.to_recording(beats_t)
    t = t[(t > 8) & (t < seconds) & (rng.random(len(t)) > missed)]
    return t + rng.normal(0, 0.015, len(t))


def align(t, beats_t, reach_s=math.inf):
    return find_alignment(t, Beats(beats_t, np.ones(len(beats_t), bool), ""), reach_s)


@pytest.mark.parametrize(
    ("seconds", "offset_s", "drift_ppm"),
    [(60, 17.3, 0), (120, -40, 0), (300, 612.5, 1001), (300, 3, -3000), (3600, 95, 60)],
)
def test_offset_and_drift_are_found(seconds, offset_s, drift_ppm):
    beats_t = resting_beats(seconds + 900, 1)
    found = align(seen(beats_t, Alignment(offset_s, drift_ppm), seconds), beats_t)
    assert found.how == "found"
    assert found.offset_s == pytest.approx(offset_s, abs=0.02)
    assert found.drift_ppm == pytest.approx(drift_ppm, abs=15_000 / seconds)


def test_the_pulses_own_delay_is_not_taken_for_an_offset():
    beats_t = resting_beats(100, 2)
    assert align(seen(beats_t, Alignment(-0.2), 90), beats_t) == Alignment(how="confirmed")


def test_another_heart_at_the_very_same_rate_hardly_ever_gives_an_offset():
    ours = (seen(resting_beats(90, seed), Alignment(), 90) for seed in range(100, 200))
    found = [align(t, resting_beats(300, seed)) for seed, t in enumerate(ours)]
    assert found.count(Alignment()) >= 98


def test_a_metronome_too_few_beats_or_too_short_a_reach_give_no_offset():
    regular, lively = np.arange(1, 200, 0.8), resting_beats(200, 3)
    assert align(seen(regular, Alignment(20), 90), regular) == Alignment()
    assert align(lively[:5], lively) == align(lively[:0], lively) == Alignment()
    assert align(seen(lively, Alignment(60), 90), lively, reach_s=10) == Alignment()
