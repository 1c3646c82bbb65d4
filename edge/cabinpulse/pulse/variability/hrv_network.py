"""A small network that takes the timing noise out of RMSSD and SDNN, and says what error is left.

Noise adds six times its power to the square of RMSSD, but only twice to that of SDNN. It shows in
the beats' misfit, and in intervals that alternate more quickly than a heart's.
`recipes/pulse_networks` trains the network on simulated beats from the same tracker.
"""

from typing import NamedTuple

import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.core.maths import median
from cabinpulse.pulse.fitted.layers import load_layers, relu
from cabinpulse.pulse.variability.nn_intervals import NnIntervals

FEATURES = 24
# Over four neighbouring intervals: the step, the steps across one and two, and higher differences.
_CONTRASTS = np.array([[1, -1, 0, 0], [1, 0, -1, 0], [1, 0, 0, -1], [1, -2, 1, 0], [1, -3, 3, -1]])
_USUAL_MS = 30.0
_NOISE_GAINS = np.array([6, 2])  # of its power, in the squares of RMSSD and SDNN
_MAX_NOISE_MISFITS = 2.0  # in real recordings, the noise taken out is under 1.5 times the misfit
_HIDDEN_SWING = 0.55  # SDNN's error, as a share of itself, for each share of the window unseen


class Estimate(NamedTuple):
    value_ms: float
    error_ms: float  # the mean error
    least_error_ms: float  # what follows from the noise that was taken out


def hrv_features(intervals: NnIntervals, window_s: float) -> tuple[Floats, Floats]:
    """The network's input, and the plain RMSSD and SDNN of which its outputs are factors."""
    own, tracked = _spreads_ms(intervals.normal), _spreads_ms(intervals.tracked)
    rise_ms = _rms(intervals.rise_ms)
    noises_ms = (
        _rms(intervals.noise_ms),
        _rms(intervals.shift_ms),
        # Noise at the pulse's own rate leaves no misfit, but it changes sizes as much as times.
        rise_ms * _rms(np.diff(intervals.log_sizes)),
        rise_ms * _rms(np.diff(intervals.log_sizes, 2)),
        1.48 * median(np.abs(intervals.steps)),
    )
    logs = np.log((np.array([*own, *tracked, *noises_ms]) + 0.5) / _USUAL_MS)
    features = [
        logs[0],
        *(2 * (logs[1:] - logs[0])),
        np.log(rise_ms / 70 + 1e-3),
        np.log(_rms(1 - intervals.likeness) + 1e-3) / 2 + 1,
        np.log(_rms(1 - intervals.certainty) + 1e-3) / 2 + 1,
        3 * _rms(intervals.log_sizes - median(intervals.log_sizes)),
        np.log(max(intervals.missing_share(window_s), 0.04)) + 2,
        4 * np.mean(np.isnan(intervals.normal) & ~np.isnan(intervals.measured)),
        np.log(intervals.step_count / 50),
    ]
    return np.array(features, np.float32).clip(-8, 8), np.sqrt(own * tracked)[[0, -1]] + 0.1


def estimate_hrv(intervals: NnIntervals, window_s: float) -> tuple[Estimate, Estimate]:
    """RMSSD and SDNN."""
    layer, (features, plain_ms) = load_layers("hrv_network"), hrv_features(intervals, window_s)
    missing = intervals.missing_share(window_s)
    hidden = relu(layer["second"](relu(layer["first"](features))))
    values_ms, errors_ms = np.exp(layer["last"](hidden)).reshape(2, 2) * plain_ms
    # Beats that fit their template well cannot hold much noise, whatever the network makes of them.
    most_noise = _NOISE_GAINS * (_MAX_NOISE_MISFITS * _rms(intervals.noise_ms)) ** 2
    values_ms = np.maximum(values_ms, np.sqrt(np.maximum(plain_ms**2 - most_noise, 0)))
    # Simulated beats go missing by chance, but real ones just when they swing most.
    errors_ms[1] = np.hypot(errors_ms[1], _HIDDEN_SWING * missing * values_ms[1])
    # The power of n samples of noise is known only to sqrt(2 / n) of itself. On beats unlike those
    # that it learnt from, the network can call all of the variation noise, and be sure of it.
    doubt = np.sqrt(2 / intervals.step_count) * np.maximum(plain_ms**2 - values_ms**2, 0)
    least_ms = np.sqrt(values_ms**2 + doubt) - values_ms
    rmssd, sdnn = np.column_stack([values_ms, errors_ms, least_ms]).tolist()
    return Estimate(*rmssd), Estimate(*sdnn)


def _spreads_ms(intervals: Floats) -> Floats:
    contrasts = (np.convolve(intervals, np.trim_zeros(c), "valid") for c in _CONTRASTS)
    known = intervals[~np.isnan(intervals)]
    return np.array([*map(_rms, contrasts), known.std(ddof=1)])


def _rms(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(np.sqrt(known @ known / max(len(known), 1)))
