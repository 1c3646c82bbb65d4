"""What contact sensors would record of known beats."""

import numpy as np

from cabinlab.simulator.ecg import ecg_mv
from tests.support.stories import heart


def true_beats(seconds, bpm=72.0):
    return np.array(heart(bpm, 5).beats_between(0.5, seconds - 0.5))


def _sampled(beats, rate_hz, waves):
    t = np.arange(0, beats[-1] + 0.6, 1 / rate_hz)
    ages = t[:, None] - beats
    wave = sum(h * np.exp(-0.5 * ((ages - at) / w) ** 2).sum(axis=1) for at, w, h in waves)
    return t, wave + 0.2 * np.sin(1.5 * t) + np.random.default_rng(0).normal(0, 0.01, len(t))


def ecg(beats, rate_hz):
    t = np.arange(0, beats[-1] + 0.6, 1 / rate_hz)
    return t, ecg_mv(t, beats, np.random.default_rng(0))


def filtered_ppg(beats, rate_hz):
    """As hobby sensors give it: a narrow peak, and a fall that overshoots."""
    return _sampled(beats, rate_hz, ((0, 0.06, 1), (0.17, 0.06, -0.5), (0.36, 0.08, 0.3)))


def ppg(beats, rate_hz):
    return _sampled(beats, rate_hz, ((0, 0.06, 1), (0.12, 0.1, 0.5), (0.33, 0.09, 0.3)))


def write_columns(path, header, *columns, separator=","):
    np.savetxt(path, np.transpose(columns), "%.15g", separator, header=header, comments="")
    return path


def write_polar(path, beats, lost=()):
    """The stamps are those of Bluetooth packets, which come once a second, and pass midnight."""
    lines = ["Phone timestamp;RR-interval [ms]"]
    for index, interval_ms in enumerate(np.diff(np.round(1000 * beats)), 1):
        arrived = np.datetime64("2026-03-01T23:59:40.250") + 1000 * int(beats[index] + 1)
        lines += [f"{arrived};{interval_ms:.0f}"] * (index not in lost)
    path.write_text("\n".join(lines) + "\n")
    return path
