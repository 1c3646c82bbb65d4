"""Beats in an ECG or a contact PPG, by NeuroKit2's detectors. WFDB's must confirm an ECG's."""

import warnings
from contextlib import suppress
from dataclasses import replace

import neurokit2 as nk
import numpy as np
from scipy import signal, stats
from scipy.ndimage import label, maximum_filter1d
from wfdb.processing import xqrs_detect

from cabinlab.references.intervals import MIN_SOUND_SHARE, sound_intervals
from cabinlab.references.records import Beats, RPeakDetector, Wave, refusal
from cabinpulse.core.arrays import Floats, Integers, Mask

_MIN_LENGTH_S = 5
_MIN_DETECTOR_HZ = {"ecg": 250, "ppg": 100}  # their windows are rounded to whole samples
_SHAPE_REACH_S = {"ecg": 0.1, "ppg": 0.25}
_MAX_HOLE_S = {"ecg": 0.04, "ppg": 0.1}
_MIN_LIKENESS = 0.7
_QRS_BAND_HZ, _SAME_BEAT_S = (14, 35), 0.1  # even a tall T wave has little power there
_USUAL_SHAPE_BEATS = 60


def detect_beats(reference: Wave, r_peaks: RPeakDetector | None = None) -> Beats:
    kind, origin = reference.kind, reference.origin
    description = f"{kind.upper()} at {reference.rate_hz:.4g} Hz"
    values, rate_hz = _filled_and_fine(reference)
    if len(values) < _MIN_LENGTH_S * rate_hz or not np.ptp(values):
        raise refusal(description, origin, "it is too short, or flat")
    with warnings.catch_warnings(), suppress(IndexError, ValueError):  # as they find nothing
        warnings.simplefilter("ignore")
        peaks, (wave, inverted) = np.zeros(0, np.int64), upright(values, rate_hz, kind)
        if kind == "ppg":
            peaks = np.asarray(nk.ppg_findpeaks(wave, sampling_rate=rate_hz)["PPG_Peaks"], np.int64)
            agreed = np.ones(len(peaks), bool)
        else:
            tried = (_agreed(wave, rate_hz, r_peaks, band_hz) for band_hz in (None, _QRS_BAND_HZ))
            peaks, agreed, share = max(tried, key=lambda found: round(found[2] / 0.05))
            if share < MIN_SOUND_SHARE:
                raise refusal(description, origin, f"two detectors agree on {share:.0%} of it")
    reach, in_gap = round(_SHAPE_REACH_S[kind] * rate_hz), _in_gap(reference)
    # The edge of a gap can pass for a beat.
    near_gap = maximum_filter1d(in_gap, 2 * round(_MAX_HOLE_S[kind] * reference.rate_hz) + 1)
    rows = (peaks * reference.rate_hz / rate_hz).astype(int)
    kept = (peaks >= reach) & (peaks < len(values) - reach) & ~near_gap[rows]
    if len(peaks := peaks[kept]) < 4:
        raise refusal(description, origin, "it has no beats")
    t = reference.start_t + _between_samples(wave, peaks) / rate_hz
    usual = _has_usual_shape(wave[peaks[:, None] + np.arange(-reach, reach + 1)])
    in_gap[list(reference.breaks)] = True
    trusted = sound_intervals(t) & usual & agreed[kept]
    trusted[1:] &= usual[:-1] & (np.diff(np.cumsum(in_gap)[rows[kept]]) == 0)
    gaps = f", with {label(in_gap)[1]} gap(s) of {in_gap.sum() / reference.rate_hz:.1f} s"
    description += ", inverted" * inverted + gaps * bool(in_gap.any())
    beats = Beats(t, trusted, description, kind == "ecg", reference.notes)
    return replace(beats, origin=origin, monitor_logs=reference.monitor_logs)


def _agreed(
    wave: Floats, rate_hz: float, detect: RPeakDetector | None, band_hz: tuple[int, int] | None
) -> tuple[Integers, Mask, float]:
    """The R peaks that both find, which intervals have no other, and the share of those."""
    seen, every = _filtered(wave, band_hz, rate_hz) if band_hz else wave, int(rate_hz // 250)
    find = detect or (lambda x, hz: nk.ecg_findpeaks(x, sampling_rate=hz)["ECG_R_Peaks"])
    first = np.asarray(find(seen, rate_hz), np.int64)
    in_mv = seen[::every] / np.percentile(np.abs(seen), 99.5)  # XQRS expects both
    second = every * xqrs_detect(in_mv, rate_hz / every, verbose=False)
    if min(len(first), len(second)) < 2:
        return first, first < 0, 0.0
    nearest = np.searchsorted((second[1:] + second[:-1]) / 2, first)
    both = np.flatnonzero(np.abs(second[nearest] - first) < _SAME_BEAT_S * rate_hz)
    agreed = (np.diff(both, prepend=-2) == 1) & (np.diff(nearest[both], prepend=-2) == 1)
    reach = round(0.03 * rate_hz) * bool(band_hz)  # back to the wave's own peak
    near = np.clip(first[both, None] + np.arange(-reach, reach + 1), 0, len(wave) - 1)
    peaks = near[np.arange(len(both)), wave[near].argmax(axis=1)]
    return peaks, agreed, agreed.sum() / max(len(first), len(second))


def _filtered(values: Floats, band_hz: tuple[float, float], rate_hz: float) -> Floats:
    sections = signal.butter(3, band_hz, "band", fs=rate_hz, output="sos")
    return np.asarray(signal.sosfiltfilt(sections, values))


def _in_gap(wave: Wave) -> Mask:
    """Samples of the holes that could hide a beat or move its peak. Shorter ones are bridged."""
    holes, _ = label(np.isnan(wave.values))
    is_long = np.bincount(holes) > _MAX_HOLE_S[wave.kind] * wave.rate_hz
    return np.asarray((holes > 0) & is_long[holes])


def upright(values: Floats, rate_hz: float, kind: str) -> tuple[Floats, bool]:
    """The cleaned wave with its beats pointing up, and whether it had to be turned over."""
    wave = _filtered(values, (0.5, 40 if kind == "ecg" else 8), rate_hz)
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
