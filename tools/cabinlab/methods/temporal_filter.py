"""The band-pass in time, as weights for the frames near one moment."""

import numpy as np

from cabinpulse.core.arrays import Floats

THESIS_BAND_HZ = (0.7, 2.5)
SMOOTHING_S = 1 / 3  # ten frames at 30 fps
REACH_S = 5.0


def frame_weights(offsets_s: Floats, low_hz: float, high_hz: float) -> Floats:
    """An ideal band-pass and a moving average. The ideal one never ends, so it is tapered off.

    Weights follow the frames' own times, so an uneven frame rate leaves the band where it is.
    """
    if len(offsets_s) < 2:
        return np.zeros(len(offsets_s))
    shifted = offsets_s[:, None] + SMOOTHING_S * np.linspace(-0.45, 0.45, 10)
    low, high = (2 * hz * np.sinc(2 * hz * shifted) for hz in (low_hz, high_hz))
    steps_s = np.gradient(offsets_s)
    steps_s = np.minimum(steps_s, 3 * np.median(steps_s))  # a frame cannot speak for a whole gap
    taper = np.cos(np.pi / 2 * np.clip(offsets_s / REACH_S, -1, 1)) ** 2 * steps_s
    weights = (high - low).mean(axis=1) * taper
    # Near the ends the weights would not cancel, and the picture itself would be magnified.
    return np.asarray(weights - taper * weights.sum() / taper.sum())
