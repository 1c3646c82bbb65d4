import numpy as np
import pytest
from scipy import signal

from cabinpulse.pulse.variability.periodogram import periodogram


def test_swings_at_even_times_have_scipys_periodogram():
    values = np.random.default_rng(0).normal(size=201)
    hz, expected = signal.periodogram(
        values, 2, signal.get_window(("tukey", 0.4), 201, False), detrend="linear"
    )
    # With 2 samples a second, scipy's one-sided density of white noise is its variance.
    assert periodogram(np.arange(201) / 2, values, hz[1:]) == pytest.approx(expected[1:])
