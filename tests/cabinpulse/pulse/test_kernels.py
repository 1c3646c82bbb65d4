"""Arithmetic that no message shows exactly, against scipy, closed forms and unbounded integers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from cabinpulse.pulse.variability.periodogram import periodogram
from cabinpulse.pulse.wave.bandpass import (
    PULSE_BAND,
    PULSE_BAND_FROM_CHANGES,
    FilterBank,
    response,
)
from cabinpulse.pulse.wave.channels import Channels
from cabinpulse.pulse.wave.fixed_point import COEFFICIENT_Q, POSITION_Q, SAMPLE_HZ, WAVE_Q
from cabinpulse.pulse.wave.peak_detector import PeakDetector
from cabinpulse.pulse.wave.pos import Pos
from cabinpulse.pulse.wave.resampler import Resampler
from tests.support.stories import BLOOD, SKIN, Observation

SCIPY_BAND = np.vstack(
    [
        signal.butter(2, 0.65, "highpass", fs=SAMPLE_HZ, output="sos"),
        signal.butter(2, 6, "lowpass", fs=SAMPLE_HZ, output="sos"),
    ]
)
TIMES = np.arange(600) / SAMPLE_HZ


def filtered(colours):
    """Each colour lasts two frames of a 60 fps camera."""
    frames = [
        Observation(i / 60, skin={"": tuple(colour)})
        for i, colour in enumerate(np.repeat(colours, 2, axis=0).tolist())
    ]
    channels = Channels(frames[0])
    return np.array([sample for frame in frames[1:] for sample in channels.update(frame)])


def test_the_streaming_integer_filter_equals_scipys_batch_result():
    samples = np.random.default_rng(0).integers(-(2**WAVE_Q), 2**WAVE_Q, 3000)
    band = FilterBank(PULSE_BAND, 1)
    ours = np.concatenate([band.update([x]) for x in samples.tolist()])
    assert ours.dtype == np.int64
    assert ours == pytest.approx(signal.sosfilt(SCIPY_BAND, samples), abs=20)


def test_the_stated_response_equals_scipys():
    _, expected = signal.sosfreqz(SCIPY_BAND, [0.7, 1.2, 3], fs=SAMPLE_HZ)
    assert [response(PULSE_BAND, hz) for hz in (0.7, 1.2, 3)] == pytest.approx(expected, abs=1e-5)


@given(st.lists(st.integers(1_000, 300_000), min_size=1, max_size=60))
def test_a_ramp_resamples_to_the_same_ramp_whatever_the_frame_times(steps_us):
    resampler, times_us = Resampler(0, [0]), np.cumsum(steps_us).tolist()
    samples = [value for t_us in times_us for (value,) in resampler.update(t_us, [t_us])]
    centres_us = (np.arange(times_us[-1] * SAMPLE_HZ // 10**6) + 0.5) * 1e6 / SAMPLE_HZ
    assert samples == pytest.approx(centres_us, abs=2)


def test_the_channels_equal_scipys_band_of_the_relative_changes():
    pulse, lamp = np.sin(2 * np.pi * 1.2 * TIMES), np.sin(2 * np.pi * 0.3 * TIMES)
    colours = SKIN * (1 + 0.03 * lamp[:, None]) * (1 - 0.003 * BLOOD * pulse[:, None])
    means = 0.75 * colours[:-1] + 0.25 * colours[1:]
    levels = (means[1:, 1:2] + means[:-1, 1:2]) / 2 * SKIN / SKIN[1]
    darkening = np.cumsum(np.vstack([[0, 0, 0], -np.diff(means, axis=0) / levels]), axis=0)
    expected = signal.sosfilt(SCIPY_BAND, darkening, axis=0)
    samples = filtered(colours)
    assert samples.dtype == np.int64
    assert samples[60:, :3] / 2**WAVE_Q == pytest.approx(expected[60:], abs=1e-5)


@given(st.lists(st.tuples(*[st.sampled_from([0, 0.001, 128, 255])] * 3), min_size=2, max_size=80))
def test_samples_fit_32_bits_under_the_wildest_colours(colours):
    assert np.abs(filtered(colours * 10)).max() < 2**31


@given(st.lists(st.sampled_from([-(2**WAVE_Q), 0, 2**WAVE_Q]), min_size=1, max_size=40))
def test_the_64_bit_filters_equal_unbounded_integers_at_full_scale(pattern):
    bank, values = FilterBank(PULSE_BAND_FROM_CHANGES, 1), pattern * 10
    for b0, b1, b2, a1, a2 in PULSE_BAND_FROM_CHANGES:
        x, y = [0, 0, *values], [0, 0]
        for n in range(2, len(x)):
            total = b0 * x[n] + b1 * x[n - 1] + b2 * x[n - 2] - a1 * y[-1] - a2 * y[-2]
            y.append(total + 2 ** (COEFFICIENT_Q - 1) >> COEFFICIENT_Q)
        values = y[2:]
    assert [bank.update([change]).item() for change in pattern * 10] == values


def test_no_input_at_all_can_overflow_the_filters():
    """A filter's output is at most its largest input times the summed size of its response."""
    impulse, largest = np.r_[1.0, np.zeros(2000)], 2**WAVE_Q
    for biquad in PULSE_BAND_FROM_CHANGES:
        impulse = signal.lfilter(biquad[:3], [2**COEFFICIENT_Q, *biquad[3:]], impulse)
        largest = max(largest, np.abs(impulse).sum() * 2**WAVE_Q)
        assert largest < 2**31
        assert largest * sum(map(abs, biquad)) < 2**63


LEVELS = st.sampled_from([0, 0.001, 255]) | st.floats(0, 255)
PLACES = st.floats(-1e29, 1e29)


@given(
    st.lists(st.tuples(st.floats(1e-4, 0.5), LEVELS, LEVELS, PLACES), min_size=2, max_size=40),
    st.floats(1e-3, 1e29),
)
def test_samples_fit_32_bits_under_any_times_places_and_backgrounds(frames, width_px):
    t, channels = 0.0, None
    for step_s, skin, background, place_px in frames * 3:
        t += step_s
        place = {"face_x_px": place_px, "face_y_px": -place_px, "face_width_px": width_px}
        colours = {"skin": {"": (skin,) * 3}, "background": {"background": (background,) * 3}}
        observation = Observation(t, **colours, **place)
        channels = channels or Channels(observation)
        assert np.abs(channels.update(observation)).max(initial=0) < 2**31


@given(
    st.lists(st.tuples(*[st.sampled_from([-(2**26), -1, 0, 2**26])] * 3), min_size=1, max_size=40)
)
def test_pos_does_not_overflow_at_full_scale(colours):
    """Its second axis is at most 4 times a channel, and is weighed by at most 64."""
    pos = Pos()
    assert max(np.abs(pos.update(*colour)).max() for colour in colours * 5) <= 258 * 2**26


def test_peaks_are_timed_between_samples():
    detector, hz = PeakDetector(), 1.13
    wave = np.rint(1e5 * np.sin(2 * np.pi * hz * TIMES)).astype(int).tolist()
    positions = [peak.position for x in wave if (peak := detector.update(x))]
    intervals_s = np.diff(positions[2:]) / 2**POSITION_Q / SAMPLE_HZ
    assert len(positions) in (22, 23)
    assert intervals_s == pytest.approx(1 / hz, abs=0.001)


def test_swings_at_even_times_have_scipys_periodogram():
    values = np.random.default_rng(0).normal(size=201)
    hz, expected = signal.periodogram(
        values, 2, signal.get_window(("tukey", 0.4), 201, False), detrend="linear"
    )
    # With 2 samples a second, scipy's one-sided density of white noise is its variance.
    assert periodogram(np.arange(201) / 2, values, hz[1:]) == pytest.approx(expected[1:])
