"""The three sounds, which differ in pitch, timbre, rhythm and loudness.

Each is played once, and then its last second repeats. All lie within DDAW's 200 to 8000 Hz.
"""

import numpy as np
from numpy.typing import NDArray

from cabinpulse.core.arrays import Floats

RATE_HZ = 48_000  # the one rate that every card and every HDMI display takes
_ALARM_RISE_S, _ALARM_RISE_DB = 4, 10.0
_EDGE_S = 0.01  # a harder edge clicks


def _times(length_s: float) -> Floats:
    return np.arange(round(length_s * RATE_HZ)) / RATE_HZ


def _note(start_hz: float, end_hz: float, length_s: float, partials: list[float]) -> Floats:
    t = _times(length_s)
    phase = 2 * np.pi * (start_hz + (end_hz - start_hz) * t / (2 * length_s)) * t
    wave = np.sum([size * np.sin(n * phase) for n, size in enumerate(partials, 1)], axis=0)
    note: Floats = wave / abs(wave).max() * np.minimum(np.minimum(t, length_s - t) / _EDGE_S, 1)
    return note


def _rest(length_s: float) -> Floats:
    return 0 * _times(length_s)


def _chime() -> list[Floats]:
    """Two soft bell notes, falling."""
    fading = 0.25 * np.exp(-6 * _times(0.4))
    return [*(fading * _note(hz, hz, 0.4, [1, 0.15]) for hz in (1175, 880)), _rest(1)]


def _warning() -> list[Floats]:
    """Two low buzzes each second."""
    buzz = 0.5 * _note(440, 440, 0.2, [1, 0.5, 0.4])
    return [buzz, _rest(0.1), buzz, _rest(0.5)]


def _alarm() -> list[Floats]:
    """A shrill siren with no pause, which grows to full scale."""
    whoop, count = 0.95 * _note(1500, 2600, 0.2, [1, 0, 0.3]), 5 * _ALARM_RISE_S
    gains_db = np.minimum(np.arange(count + 5) / count - 1, 0) * _ALARM_RISE_DB
    return [whoop * 10 ** (gain_db / 20) for gain_db in gains_db]


def make_sounds() -> dict[str, NDArray[np.int16]]:
    makers = {"chime": _chime, "warning": _warning, "alarm": _alarm}
    return {
        name: np.concatenate([(32767 * part).astype(np.int16) for part in make()])
        for name, make in makers.items()
    }
