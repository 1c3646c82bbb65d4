"""Whole numbers that were taken for milliseconds may count something else. The pulse shows what."""

import numpy as np

from cabinlab.references.records import Beats
from cabinlab.scoring.comparison import compare
from cabinlab.scoring.replay import Published
from cabinpulse.errors import InputError

_SENSOR_RATES_HZ = 250, 256, 360, 500, 512
_BLUETOOTH_HZ = 1024
_MIN_RATES = 10
_NEAR_SHARE = 0.12  # two people's pulses are seldom a half or a quarter of each other


def doubt_about_unit(published: Published, beats: Beats) -> str | None:
    """Refuses intervals that count a sensor's samples. `beats` are on the recording's clock."""
    ours_bpm = [vitals["pr_bpm"] for vitals in published.vitals.values() if vitals["pr_bpm"]]
    if not beats.unit_is_guessed or len(ours_bpm) < _MIN_RATES:
        return None
    bpm = 60 / np.median(np.diff(beats.t))
    count_hz = 1000 * np.median(ours_bpm) / bpm
    rate_hz = min(_SENSOR_RATES_HZ, key=lambda hz: abs(count_hz / hz - 1))
    if abs(count_hz / rate_hz - 1) < _NEAR_SHARE:
        raise InputError(
            f"As {beats.description}, the reference gives {bpm:.0f} bpm. As samples at {rate_hz} "
            f"Hz it would give {bpm * rate_hz / 1000:.0f} bpm, near the monitor's rate. "
            "Give the count in a second with --reference-rate, which is 1000 for ms."
        )
    rates = compare(published, beats).rate
    counts_hz = (1000 * rates.given / rates.true)[~np.isnan(rates.given)]
    if len(counts_hz) < _MIN_RATES or abs(np.median(counts_hz) - _BLUETOOTH_HZ) > 12:
        return None
    return (
        f"The reference's rate is {np.median(counts_hz) / 10 - 100:.1f}% under the monitor's, so "
        "its intervals may be in 1/1024 s, as a strap sends them over Bluetooth, and not in ms. "
        f"If so, add --reference-rate {_BLUETOOTH_HZ}."
    )
