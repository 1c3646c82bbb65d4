import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from cabinpulse.pulse.bandpass import PULSE_BAND, Filter, response
from cabinpulse.pulse.extract import Extractor
from cabinpulse.pulse.fixed import LEVEL_Q, POSITION_Q, SAMPLE_HZ, WAVE_Q
from cabinpulse.pulse.peaks import PeakDetector
from cabinpulse.pulse.resample import Resampler
from tests.support.stories import BLOOD, SKIN

SCIPY_BAND = np.vstack(
    [
        signal.butter(2, 0.65, "highpass", fs=SAMPLE_HZ, output="sos"),
        signal.butter(2, 6, "lowpass", fs=SAMPLE_HZ, output="sos"),
    ]
)
TIMES = np.arange(600) / SAMPLE_HZ


def extract(colours):
    levels = np.rint(np.asarray(colours) * 2**LEVEL_Q).astype(int).tolist()
    extractor = Extractor(*levels[0])
    return np.array([extractor.update(*colour) for colour in levels])


def test_the_streaming_integer_filter_equals_scipys_batch_result():
    samples = np.random.default_rng(0).integers(-(2**WAVE_Q), 2**WAVE_Q, 3000)
    band = Filter(PULSE_BAND)
    ours = [band.update(x) for x in samples.tolist()]
    assert all(type(y) is int for y in ours)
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


def test_pos_keeps_the_pulse_and_drops_the_light_that_green_keeps():
    pulse, lamp = np.sin(2 * np.pi * 1.2 * TIMES), np.sin(2 * np.pi * 1.9 * TIMES)
    waves = extract(SKIN * (1 + 0.03 * lamp[:, None]) * (1 - 0.003 * BLOOD * pulse[:, None]))
    pos, green, _ = waves[150:].T
    assert np.corrcoef(pos, signal.sosfilt(SCIPY_BAND, pulse)[150:])[0, 1] > 0.99
    assert np.corrcoef(green, signal.sosfilt(SCIPY_BAND, -lamp)[150:])[0, 1] > 0.99


@given(st.lists(st.tuples(*[st.sampled_from([0, 0.001, 128, 255])] * 3), min_size=1, max_size=80))
def test_samples_fit_32_bits_under_the_wildest_colours(colours):
    assert np.abs(extract(colours)).max() < 2**31


def test_peaks_are_timed_between_samples():
    detector, hz = PeakDetector(), 1.13
    wave = np.rint(1e5 * np.sin(2 * np.pi * hz * TIMES)).astype(int).tolist()
    positions = [p for x in wave if (p := detector.update(x, min_spacing=15)) is not None]
    intervals_s = np.diff(positions[1:]) / 2**POSITION_Q / SAMPLE_HZ
    assert len(positions) in (22, 23)
    assert intervals_s == pytest.approx(1 / hz, abs=0.001)
