"""Beats in an ECG or a contact PPG, by NeuroKit2's detectors."""

import warnings
from dataclasses import replace

import neurokit2 as nk
import numpy as np
from scipy import signal, stats
from scipy.ndimage import label, maximum_filter1d

from cabinlab.references.intervals import sound_intervals
from cabinlab.references.records import Beats, RPeakDetector, Wave
from cabinpulse.core.arrays import Floats, Integers, Mask
from cabinpulse.errors import InputError

_MIN_LENGTH_S = 5
_MIN_DETECTOR_HZ = {"ecg": 250, "ppg": 100}  # their windows are rounded to whole samples
_SHAPE_REACH_S = {"ecg": 0.1, "ppg": 0.25}
_MAX_HOLE_S = {"ecg": 0.04, "ppg": 0.1}
_MIN_LIKENESS = 0.7
_MIN_SOUND_SHARE = 0.3
_USUAL_SHAPE_BEATS = 60


def detect_beats(reference: Wave, r_peaks: RPeakDetector | None = None) -> Beats:
    kind = reference.kind
    description = f"{kind.upper()} at {reference.rate_hz:.4g} Hz"
    origin = reference.origin and f" from {reference.origin[:40]}"
    refusal = InputError(
        f"The reference, read as {description}{origin}, shows no steady heartbeat. "
        "Check --reference-channel, --reference-kind and --reference-rate."
    )
    values, rate_hz = _filled_and_fine(reference)
    if len(values) < _MIN_LENGTH_S * rate_hz or not np.ptp(values):
        raise refusal
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            wave, inverted = upright(values, rate_hz, kind)
            peaks = (
                _pulse_peaks(wave, rate_hz)
                if kind == "ppg"
                else (r_peaks or _r_peaks)(wave, rate_hz)
            )
        except (IndexError, ValueError):  # the detectors' way to say that they found nothing
            raise refusal from None
    reach = round(_SHAPE_REACH_S[kind] * rate_hz)
    peaks = peaks[(peaks >= reach) & (peaks < len(wave) - reach)]
    in_gap = _in_gap(reference)
    # The edge of a gap can pass for a beat.
    near_gap = maximum_filter1d(in_gap, 2 * round(_MAX_HOLE_S[kind] * reference.rate_hz) + 1)
    peaks = peaks[~near_gap[(peaks * reference.rate_hz / rate_hz).astype(int)]]
    if len(peaks) < 4:
        raise refusal
    t = reference.start_t + _between_samples(wave, peaks) / rate_hz
    usual = _has_usual_shape(wave[peaks[:, None] + np.arange(-reach, reach + 1)])
    in_gap[list(reference.breaks)] = True
    gaps_before = np.cumsum(in_gap)[(peaks * reference.rate_hz / rate_hz).astype(int)]
    trusted = sound_intervals(t) & usual
    trusted[1:] &= usual[:-1] & (np.diff(gaps_before) == 0)
    if trusted.mean() < _MIN_SOUND_SHARE:
        raise refusal
    description += ", inverted" * inverted
    if in_gap.any():
        description += (
            f", with {label(in_gap)[1]} gap(s) of {in_gap.sum() / reference.rate_hz:.1f} s"
        )
    beats = Beats(t, trusted, description, kind == "ecg", reference.notes)
    return replace(beats, origin=reference.origin, monitor_logs=reference.monitor_logs)


def _in_gap(wave: Wave) -> Mask:
    """Samples of the holes that could hide a beat or move its peak. Shorter ones are bridged."""
    holes, _ = label(np.isnan(wave.values))
    in_gap = (holes > 0) & (np.bincount(holes)[holes] > _MAX_HOLE_S[wave.kind] * wave.rate_hz)
    return np.asarray(in_gap)


def upright(values: Floats, rate_hz: float, kind: str) -> tuple[Floats, bool]:
    """The cleaned wave with its beats pointing up, and whether it had to be turned over."""
    band_hz = (0.5, min(40 if kind == "ecg" else 8, 0.45 * rate_hz))
    wave = signal.sosfiltfilt(signal.butter(3, band_hz, "band", fs=rate_hz, output="sos"), values)
    span = round(3 * rate_hz)
    pieces = wave[: len(wave) // span * span].reshape(-1, span)
    if kind == "ecg":
        inverted = np.median(pieces.max(axis=1) + pieces.min(axis=1)) < 0
    else:
        # Peaks are narrower than troughs. Blood also arrives faster than it drains, but a
        # sensor's own filter can hide that, so it counts for less.
        inverted = np.nanmedian(2 * stats.skew(pieces, 1) + stats.skew(np.diff(pieces), 1)) < 0
    return -wave if inverted else wave, bool(inverted)


def _filled_and_fine(wave: Wave) -> tuple[Floats, float]:
    index, known = np.arange(len(wave.values)), np.isfinite(wave.values)
    values = np.interp(index, index[known], wave.values[known] - np.median(wave.values[known]))
    factor = int(np.ceil(_MIN_DETECTOR_HZ[wave.kind] / wave.rate_hz))
    return signal.resample_poly(values, factor, 1), wave.rate_hz * factor


def _r_peaks(wave: Floats, rate_hz: float) -> Integers:
    return np.asarray(nk.ecg_findpeaks(wave, sampling_rate=rate_hz)["ECG_R_Peaks"], np.int64)


def _pulse_peaks(wave: Floats, rate_hz: float) -> Integers:
    return np.asarray(nk.ppg_findpeaks(wave, sampling_rate=rate_hz)["PPG_Peaks"], np.int64)


def _between_samples(wave: Floats, peaks: Integers) -> Floats:
    before, top, after = wave[peaks - 1], wave[peaks], wave[peaks + 1]
    bend = np.minimum(before - 2 * top + after, -1e-30)
    return np.asarray(peaks + np.clip(0.5 * (before - after) / bend, -0.5, 0.5))


def _has_usual_shape(shapes: Floats) -> Mask:
    shapes = shapes - shapes.mean(axis=1, keepdims=True)
    shapes /= np.maximum(np.linalg.norm(shapes, axis=1, keepdims=True), 1e-30)
    likeness = []
    for group in np.array_split(shapes, max(len(shapes) // _USUAL_SHAPE_BEATS, 1)):
        usual = np.median(group, axis=0)
        likeness.append(group @ usual / max(np.linalg.norm(usual), 1e-30))
    return np.concatenate(likeness) > _MIN_LIKENESS
