"""The studies' protocols: regions, the two ways of choosing one, the scores and the split."""

import cv2
import numpy as np
import pytest

from cabinlab.methods.measures import truth_of
from cabinlab.methods.protocol import sweep
from cabinlab.methods.rules import Rules
from cabinlab.methods.superpixels import Superpixels
from cabinlab.methods.training_data import split_people
from cabinlab.references.records import Beats
from tests.support.drives import landmarks_of
from tests.support.stories import heart

T = np.arange(600) / 30


def tone(hz):
    return np.sin(2 * np.pi * hz * T)


def steady(bpm):
    t = np.arange(0.01, 21, 60 / bpm)
    return truth_of(Beats(t, np.ones(len(t), bool), ""), 0, shows_delay=True)


def pulse(bpm):
    beating = heart(bpm, seed=0)
    return np.array([beating.blood_volume(t) for t in T])


def rates_bpm(waves, true_bpm, **rules):
    """Of each row, at the paper's usual order."""
    found = sweep(np.array(waves), steady(true_bpm), 4, Rules(**rules))
    return {key: row[5 if key[0] == "lp" else 2].values[0] for key, row in found.items()}


@pytest.mark.parametrize("bpm", [45, 52, 61, 70, 83, 118, 165])
def test_no_row_counts_a_harmonic_or_rounds_to_whole_frames(bpm):
    noisy = pulse(bpm) + np.random.default_rng(0).normal(0, 0.2, 600)
    assert list(rates_bpm([noisy], bpm).values()) == pytest.approx([bpm] * 4, rel=0.01)


def test_by_the_papers_rule_the_derivative_finds_extra_beats_in_a_slow_noisy_pulse():
    noises = np.random.default_rng(0).normal(0, 0.3, (8, 600))

    def errors_bpm(waves, bpm, **rules):
        return np.array([rates_bpm([w], bpm, **rules)["derivative", "blind"] - bpm for w in waves])

    assert errors_bpm(pulse(50) + noises, 50, as_published=True).mean() > 20
    assert np.abs(errors_bpm(pulse(50) + noises, 50)).max() < 1
    for waves, bpm in ([pulse(50)], 50), (pulse(100) + noises, 100):
        assert np.abs(errors_bpm(waves, bpm, as_published=True)).max() < 1


def test_drift_a_jolt_and_a_clipped_region_do_not_take_the_pulses_place():
    rng = np.random.default_rng(0)
    waves = (
        pulse(75) + rng.normal(0, 0.5, (4, 600)) + 0.6 * tone(0.7) + 20 * np.exp(-abs(T - 9) * 5)
    )
    waves[0] = rng.normal(0, 1e-7, 600)
    assert list(rates_bpm(waves, 75).values()) == pytest.approx([75] * 4, abs=1.5)
    assert abs(rates_bpm(waves[1:], 75, as_published=True)["lp", "blind"] - 75) > 10


def test_a_blind_row_seldom_finds_a_rate_in_noise_unless_told_to():
    noises = np.random.default_rng(0).normal(size=(30, 1, 600))
    assert np.isfinite([rates_bpm(noise, 72)["lp", "blind"] for noise in noises]).sum() <= 3
    assert np.isfinite(rates_bpm(noises[0], 72, min_blind_snr_db=-100)["lp", "blind"])


def test_beats_are_counted_by_each_criterion():
    truth = steady(60)  # 19 intervals
    delays = {0: [0.3], 1: [0.5], 2: [], 3: [0.2, 0.7]}
    found = np.array([0.01 + n + delay for n in range(19) for delay in delays.get(n, [0.2])])
    strict, medium, relaxed = truth.count(found).tolist()
    assert (strict, medium, relaxed) == ([16, 3, 3], [17, 2, 2], [17, 1, 1])


def oracle_bpm(*regions):
    """Each is a rate, and the size of a hum that lowers its SNR but moves no peak."""
    waves = [tone(bpm / 60) + hum * tone(6.6) for bpm, hum in regions]
    return rates_bpm(waves, 72)["lp", "oracle"]


def test_the_oracle_takes_the_cleanest_of_the_four_nearest():
    hums = [2, 1.5, 0.7, 1.2, 0.1] * 2
    regions = zip(72 + 0.3 * np.arange(10), hums, strict=True)
    assert oracle_bpm(*regions) == pytest.approx(72.6, abs=0.1)


def test_among_few_regions_the_oracle_still_heeds_the_error():
    assert oracle_bpm((73.2, 0.1), (72, 2), (72.6, 0.7)) == pytest.approx(72, abs=0.1)


@pytest.mark.parametrize("as_published", [True, False])
def test_only_the_oracle_uses_the_reference(as_published):
    noise = np.random.default_rng(0).normal(0, 1, (6, 600))
    waves = np.sin(2 * np.pi * np.outer([1.2] * 5 + [1.5], T)) + noise * ([[0.5]] * 5 + [[0.1]])
    # The paper's choice is the one clean region. Ours joins all, and five outvote it.
    blind_bpm, reach_bpm = (90, 0.1) if as_published else (72, 0.5)
    for true_bpm in 72, 90:
        found = sweep(waves, steady(true_bpm), true_bpm / 20, Rules(as_published=as_published))
        rates = {key: [e.values[0] for e in estimates] for key, estimates in found.items()}
        assert rates["lp", "blind"] == pytest.approx([blind_bpm] * 9, abs=reach_bpm)
        assert rates["lp", "oracle"] == pytest.approx([true_bpm] * 9, abs=reach_bpm)
        assert len(rates["derivative", "oracle"]) == 21


def test_a_segment_with_too_little_power_in_the_band_is_dropped():
    wave = np.sin(2 * np.pi * 1.2 * T) + 10 * np.sin(2 * np.pi * 0.2 * T)  # -20 dB
    found = sweep(wave[None], steady(72), 4, Rules())
    assert all(np.isnan(e.values).all() for estimates in found.values() for e in estimates)


def test_superpixels_keep_their_skin_while_the_head_travels(portrait):
    superpixels = Superpixels(portrait, landmarks_of(portrait), [10, 20])
    for t in T[::3]:
        shift = np.float32([[1, 0, 25 * np.sin(t)], [0, 1, 10 * np.sin(0.7 * t)]])
        superpixels.add(cv2.warpAffine(portrait, shift, portrait.shape[1::-1]), t)
    for count, regions in superpixels.regions(0).items():
        assert 0.7 * count <= len(regions.colours) <= count
        between = regions.colours.mean(axis=1).std(axis=0).mean()
        assert regions.colours.std(axis=1).mean() < 0.1 * between
        means = regions.colours[:, 0]
        covariances = regions.matrices[:, 0] - means[:, :, None] * means[:, None]
        assert (np.linalg.eigvalsh(covariances) > 0).all()
    assert list(superpixels.regions(0)) == [10, 20]


def test_people_are_split_without_overlap_and_across_all_rates():
    rates = {f"p{n}": 50 + n for n in range(40)}
    sets = split_people(rates, seed=3)
    assert [len(people) for people in sets.values()] == [24, 8, 8]
    assert sorted(person for people in sets.values() for person in people) == sorted(rates)
    for people in sets.values():
        assert len(set(np.bincount([(rates[person] - 50) // 10 for person in people]))) == 1
