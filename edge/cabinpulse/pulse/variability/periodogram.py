"""The spectrum of values that come at uneven times, as beats do."""

import numpy as np

from cabinpulse.core.arrays import Floats


def periodogram(t: Floats, values: Floats, frequencies_hz: Floats) -> Floats:
    """Scaled so that white noise shows its variance in each bin. NaN values are left out.

    The frequencies are evenly spaced. The sum runs over the true times: joining the values with
    lines would damp the quick swings.
    """
    known = ~np.isnan(values)
    t, values = t[known] - t[known][0], values[known]
    taper = np.sin(np.pi / 2 * np.minimum(np.minimum(t, t[-1] - t) / (0.2 * t[-1]), 1)) ** 2
    centred = t - t.mean()
    swings = values - values.mean() - centred * (centred @ values) / (centred @ centred)
    # Each frequency's turn is the one before times a step, which saves a sine for every cell.
    turns = np.empty((len(frequencies_hz), len(t)), complex)
    turns[0] = np.exp(-2j * np.pi * frequencies_hz[0] * t)
    turns[1:] = np.exp(-2j * np.pi * (frequencies_hz[1] - frequencies_hz[0]) * t)
    sums = np.cumprod(turns, axis=0) @ (taper * swings)
    return np.asarray(np.abs(sums) ** 2 / (taper @ taper))
