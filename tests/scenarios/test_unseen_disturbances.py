"""Light, motion and cameras that were written apart from what the networks learnt on."""

import numpy as np
import pytest

from benchmarks.unseen_disturbances import KINDS, drive
from tests.support.commands import payloads, rates
from tests.support.stories import play

SEEDS = range(2)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_none_passes_for_a_pulse(kind):
    for seed in SEEDS:
        assert set(rates(play(drive(kind, seed, has_pulse=False)[0]), 0)) == {None}


@pytest.mark.slow
def test_the_pulse_is_mostly_found_among_them_and_is_seldom_wrong():
    errors_bpm = []
    for observations, beats in (drive(k, seed, has_pulse=True) for k in KINDS for seed in SEEDS):
        for vitals in payloads(play(observations), "vitals")[11:]:
            inside = beats[(beats > vitals["t"] - 10) & (beats <= vitals["t"])]
            errors_bpm.append(abs((vitals["pr_bpm"] or np.nan) - 60 / np.diff(inside).mean()))
    given = np.array(errors_bpm)[~np.isnan(errors_bpm)]
    assert len(given) >= 0.7 * len(errors_bpm)
    assert np.mean(given > 5) <= 0.01
