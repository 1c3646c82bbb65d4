"""Each step of the studies, against a property or a second implementation."""

import math

import numpy as np
import pytest
from scipy import signal, special

from cabinlab.methods import baselines, peaks, spectra
from cabinlab.methods.colour_mixes import colour_mixes
from cabinlab.methods.extractors import EXTRACTORS
from cabinlab.methods.r_peaks import r_peaks
from cabinlab.methods.segments import SAMPLE_HZ, Regions, resampled
from tests.support.sensors import ecg, true_beats
from tests.support.stories import BLOOD, SKIN

T = np.arange(600) / SAMPLE_HZ
PULSE = np.sin(2 * np.pi * 1.2 * T)
INNER = slice(60, -90)


def tone(hz):
    return np.sin(2 * np.pi * hz * T)


def likeness(wave, other=PULSE):
    return np.corrcoef(wave[INNER], other[: len(wave)][INNER])[0, 1]


def patch(light=1.0):
    """200 pixels of textured skin, which darken with the pulse."""
    rng = np.random.default_rng(0)
    texture = np.array(SKIN) * rng.normal(1, 0.1, (200, 1)) + rng.normal(0, 3, (200, 3))
    gains = (1 - 0.01 * np.outer(PULSE, BLOOD)) * np.reshape(light, (-1, 1))
    pixels = texture * gains[:, None] + rng.normal(0, 0.3, (600, 200, 3))
    return Regions(pixels.mean(axis=1)[None], (pixels.swapaxes(1, 2) @ pixels / 200)[None])


@pytest.mark.parametrize("method", EXTRACTORS)
def test_every_method_points_up_at_a_beat_but_the_inverted_one(method):
    sign = -1 if method == "pca-inverted" else 1
    assert sign * likeness(EXTRACTORS[method](patch())[0]) > 0.9


@pytest.mark.parametrize("method", ["chrom", "pos", "2sr"])
def test_colour_methods_cancel_a_white_flicker_that_fools_pca(method):
    flickering = patch(1 + 0.03 * tone(1.7))
    assert likeness(EXTRACTORS[method](flickering)[0]) > 0.85
    assert abs(likeness(EXTRACTORS["pca"](flickering)[0])) < 0.4


def test_pos_equals_the_loop_of_its_paper():
    colours, expected = patch(1 + 0.02 * tone(0.4)).colours[0], np.zeros(600)
    for start in range(600 - 47):
        r, g, b = (colours[start : start + 48] / colours[start : start + 48].mean(axis=0)).T
        h = (g - b) + np.std(g - b) / np.std(g + b - 2 * r) * (g + b - 2 * r)
        expected[start : start + 48] += h - h.mean()
    assert EXTRACTORS["pos"](Regions(colours[None]))[0] == pytest.approx(-expected, abs=1e-8)


def test_pca_equals_that_of_scikit_learn():
    from sklearn.decomposition import PCA

    colours = patch(1 + 0.01 * tone(0.9)).colours
    theirs = PCA(1).fit_transform(signal.detrend(colours[0] / colours[0].mean(axis=0), axis=0))
    assert abs(likeness(EXTRACTORS["pca"](Regions(colours))[0], theirs[:, 0])) > 0.9999


def test_whole_orders_are_plain_differences_and_two_halves_make_one():
    wave = np.random.default_rng(0).normal(size=200)
    first, second, half = peaks.fractional_derivatives(wave, np.array([1, 2, 0.5]))
    assert first[1:] == pytest.approx(np.diff(wave))
    assert second[2:] == pytest.approx(np.diff(wave, 2))
    assert peaks.fractional_derivatives(half, np.array([0.5]))[0] == pytest.approx(first)


def test_the_derivative_of_a_power_is_that_of_calculus():
    x = np.arange(2000.0)
    exact = special.gamma(3) / special.gamma(3 - 1.4) * x[-1] ** (2 - 1.4)
    assert peaks.fractional_derivatives(x**2, np.array([1.4]))[0, -1] == pytest.approx(exact, 0.01)


@pytest.mark.parametrize("power", [1, 2, 6, 9])
def test_the_lp_norm_neither_doubles_nor_delays_the_beats(power):
    enhanced = peaks.lp_norms(PULSE, np.array([power]))
    raised = (PULSE - PULSE.min()) / np.ptp(PULSE)
    assert enhanced[0, 100] == pytest.approx(np.linalg.norm(raised[98:102], power))
    found = peaks.peak_times(peaks.smoothed(enhanced)[0])
    assert found[1:] == pytest.approx((np.arange(1, 24) + 0.25) / 1.2, abs=0.04)


def test_smoothing_equals_a_hann_window_run_both_ways():
    wave, hann = np.random.default_rng(0).normal(size=600), np.hanning(12)
    expected = signal.filtfilt(hann / hann.sum(), 1, wave)
    assert peaks.smoothed(wave)[INNER] == pytest.approx(expected[INNER])


def test_the_three_snrs_are_ratios_of_known_powers():
    spectrum = spectra.Spectrum(4 * tone(1.2) + 2 * tone(2.5) + tone(5), notch=False)
    assert spectrum.dominant_hz == pytest.approx(1.2)
    assert spectrum.snr_db(1.2) == pytest.approx(10 * math.log10(16 / 5))
    assert spectrum.snr_db(2.45) == pytest.approx(10 * math.log10(4 / 17))
    assert spectrum.band_snr_db() == pytest.approx(10 * math.log10(20))


def test_the_notch_removes_two_hertz_alone():
    wave = PULSE + 3 * tone(2)
    assert likeness(spectra.notched(wave)[90:], PULSE[90:]) > 0.97
    assert spectra.Spectrum(wave, notch=True).dominant_hz == pytest.approx(1.2)
    assert spectra.Spectrum(wave, notch=False).dominant_hz == pytest.approx(2)


def test_the_adaptive_band_keeps_the_harmonics_in_phase_and_drops_what_lies_between():
    kept = PULSE + 0.5 * tone(2.4) + 0.3 * tone(3.6)
    padded = np.pad(kept + tone(0.6) + tone(1.8) + tone(6), 120)
    clean = spectra.adaptive_band(padded, 1.2, spread_bpm=4)[120:-120]
    assert clean[150:-150] == pytest.approx(kept[150:-150], abs=0.15)


def test_the_band_and_the_derivative_may_come_in_either_order():
    wave, order = np.pad(np.random.default_rng(0).normal(size=600), 600), np.array([1.2])
    band_first = peaks.fractional_derivatives(spectra.adaptive_band(wave, 1.2, 4), order)[0]
    band_last = spectra.adaptive_band(peaks.fractional_derivatives(wave, order)[0], 1.2, 4)
    assert band_first == pytest.approx(band_last, abs=0.01 * band_first.std())


@pytest.mark.parametrize("centre_hz", [0.7, 3.0])
def test_bands_that_overlap_count_nothing_twice(centre_hz):
    impulse = np.pad([1.0], 2000)
    assert np.abs(np.fft.rfft(spectra.adaptive_band(impulse, centre_hz, 40))).max() < 1.02


@pytest.mark.parametrize(("bpm", "rate_hz"), [(48, 250), (72, 1000), (150, 500)])
def test_the_papers_ecg_detector_finds_each_r_peak(bpm, rate_hz):
    beats = true_beats(40, bpm)
    assert r_peaks(ecg(beats, rate_hz)[1], rate_hz) / rate_hz == pytest.approx(beats, abs=0.012)


def test_detrending_equals_the_dense_formula():
    colours, bends = patch().colours[0][:150], np.diff(np.eye(150), 2, axis=0)
    expected = (np.eye(150) - np.linalg.inv(np.eye(150) + 40**2 * bends.T @ bends)) @ colours
    assert baselines.detrended(colours) == pytest.approx(expected, abs=1e-6)


def test_ica_unmixes_the_pulse_from_stronger_noise():
    noise = np.random.default_rng(0).laplace(size=(600, 2)) @ [[3, 3, 3], [2, 0, -1]]
    colours = np.array(SKIN) - np.outer(PULSE, BLOOD) + noise
    assert likeness(baselines.ica(colours)) > 0.95


def test_evm_keeps_the_band_and_spans_zero_to_one():
    colours = patch(1 + 0.1 * tone(0.2) + 0.05 * tone(4)).colours[0]
    green = baselines.evm(colours)[1]
    assert likeness(-green) > 0.95
    assert 0 <= green.min() < green.max() <= 1


def test_the_quietest_mix_cancels_a_tinted_flicker_and_a_white_one_at_once():
    light = (1 + 0.04 * np.outer(tone(1.7), [1.1, 1, 0.85])) * (1 + 0.03 * tone(0.9))[:, None]
    red, green, _, quietest, _ = colour_mixes(SKIN * light * (1 + 0.002 * np.outer(PULSE, BLOOD)))
    assert np.corrcoef(quietest, PULSE[::3])[0, 1] > 0.95
    assert np.abs(np.corrcoef([PULSE[::3], red, green])[0, 1:]).max() < 0.2


@pytest.mark.parametrize("gains", [(1, 1, 1), (0, 1, 1), (0, 0, 0)])
def test_grey_or_black_channels_give_finite_mixes(gains):
    mixes = colour_mixes(np.outer(100 + PULSE, gains))
    assert np.isfinite(mixes).all()
    assert mixes[1].std() == pytest.approx(gains[1], abs=0.01)


def test_a_frozen_picture_has_no_peaks_in_any_method():
    frozen = np.tile(SKIN, (600, 1)).astype(float)
    for wave in (baselines.ica(frozen), *baselines.evm(frozen)):
        assert not len(peaks.peak_times(wave))


@pytest.mark.parametrize("fps", [10, 25, 90])
def test_any_frame_rate_gives_the_same_segment(fps):
    t = np.arange(41 * fps) / fps
    wave = resampled(t, np.sin(2 * np.pi * 1.2 * t), 20)
    assert wave[INNER] == pytest.approx(PULSE[INNER], abs=0.08)
    assert resampled(t[abs(t - 30) > 1], t[abs(t - 30) > 1], 20) is None
