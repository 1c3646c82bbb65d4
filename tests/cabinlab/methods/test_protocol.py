"""Regions, the two ways of choosing one, and the scores."""

import cv2
import numpy as np
import pytest

from cabinlab.methods.measures import truth_of
from cabinlab.methods.protocol import oracle_region, sweep
from cabinlab.methods.superpixels import Superpixels
from cabinlab.references.records import Beats
from cabinpulse import Config
from cabinpulse.monitor import load_face_observer

T = np.arange(600) / 30


def steady(bpm):
    t = np.arange(0.01, 21, 60 / bpm)
    return truth_of(Beats(t, np.ones(len(t), bool), ""), 0, shows_delay=True)


def test_beats_are_counted_by_each_criterion():
    truth = steady(60)  # 19 intervals
    delays = {0: [0.3], 1: [0.5], 2: [], 3: [0.2, 0.7]}
    found = np.array([0.01 + n + delay for n in range(19) for delay in delays.get(n, [0.2])])
    strict, medium, relaxed = truth.count(found).tolist()
    assert (strict, medium, relaxed) == ([16, 3, 3], [17, 2, 2], [17, 1, 1])


def test_the_oracle_takes_the_cleanest_of_the_four_nearest():
    errors, snrs = np.array([0, 1, 2, 3, 4.0]), np.array([0, 1, 5, 2, 9.0])
    assert oracle_region(errors, snrs) == 2


def test_only_the_oracle_uses_the_reference():
    noise = np.random.default_rng(0).normal(0, 1, (6, 600))
    waves = np.sin(2 * np.pi * np.outer([1.2] * 5 + [1.5], T)) + noise * ([[0.5]] * 5 + [[0.1]])
    for true_bpm in 72, 90:
        found = sweep(waves, steady(true_bpm), true_bpm / 20, notch=False)
        rates = {key: [e.values[0] for e in estimates] for key, estimates in found.items()}
        assert rates["lp", "blind"] == pytest.approx([90] * 9, abs=0.1)
        assert rates["lp", "oracle"] == pytest.approx([true_bpm] * 9, abs=0.1)
        assert len(rates["derivative", "oracle"]) == 21


def test_a_segment_with_too_little_power_in_the_band_is_dropped():
    wave = np.sin(2 * np.pi * 1.2 * T) + 10 * np.sin(2 * np.pi * 0.2 * T)  # -20 dB
    found = sweep(wave[None], steady(72), 4, notch=False)
    assert all(np.isnan(e.values).all() for estimates in found.values() for e in estimates)


def test_superpixels_keep_their_skin_while_the_head_travels(portrait):
    face = load_face_observer(Config())
    face.observe(portrait, 0)
    superpixels = Superpixels(portrait, face.landmarks, [10, 20])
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
