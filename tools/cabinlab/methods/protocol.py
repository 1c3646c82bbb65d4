"""Study A on one segment: from the regions' waves, by each way of choosing one, to estimates."""

from dataclasses import replace

import numpy as np

from cabinlab.methods import spectra
from cabinlab.methods.measures import Estimate, Truth
from cabinlab.methods.peaks import ENHANCEMENTS, Enhancement, peak_times, smoothed
from cabinlab.methods.segments import SAMPLE_HZ
from cabinpulse.core.arrays import Floats

CHOICES = ("blind", "oracle")
BLIND_SPREAD_BPM = 4.0  # between the paper's 3.2 at rest and 4.9 when driving
_SHORTLIST = 4
_MARGIN = 4 * SAMPLE_HZ


def sweep(
    waves: Floats, truth: Truth, spread_bpm: float, notch: bool
) -> dict[tuple[str, str], list[Estimate]]:
    """For each enhancement and choice, an estimate at each order. The spread is the truth's."""
    waves = spectra.notched(waves) if notch else waves
    seen = [spectra.Spectrum(wave, notch) for wave in waves]
    snrs_db = np.array(
        [(s.snr_db(truth.rate_bpm / 60), s.band_snr_db(), s.snr_db(s.dominant_hz)) for s in seen]
    )
    padded = np.pad(waves - waves.mean(axis=1, keepdims=True), ((0, 0), (_MARGIN, _MARGIN)))
    clean = [
        spectra.adaptive_band(wave, spectrum.dominant_hz, spread_bpm)
        for wave, spectrum in zip(padded, seen, strict=True)
    ]
    blind = int(np.argmax(snrs_db[:, 2]))
    blind_clean = spectra.adaptive_band(padded[blind], seen[blind].dominant_hz, BLIND_SPREAD_BPM)

    def judged(region: int, peaks_t: Floats) -> Estimate:
        if snrs_db[region, 1] < spectra.MIN_BAND_SNR_DB:
            return Estimate()
        return replace(truth.judge(peaks_t), snrs_db=snrs_db[region])

    estimates = {}
    for name, enhancement in ENHANCEMENTS.items():
        estimates[name, "blind"] = [judged(blind, t) for t in _peaks(blind_clean, enhancement)]
        estimates[name, "oracle"] = []
        for by_region in zip(*(_peaks(wave, enhancement) for wave in clean), strict=True):
            errors = np.array([abs(_rate_bpm(t) - truth.rate_bpm) for t in by_region])
            region = oracle_region(errors, snrs_db[:, 0])
            estimates[name, "oracle"].append(judged(region, by_region[region]))
    return estimates


def oracle_region(errors_bpm: Floats, snrs_db: Floats) -> int:
    # Rates come in steps of one frame, so ties are common; the cleaner region wins them.
    shortlist = np.lexsort((-snrs_db, errors_bpm.round(6)))[:_SHORTLIST]
    return int(shortlist[np.argmax(snrs_db[shortlist])])


def _peaks(wave: Floats, enhancement: Enhancement) -> list[Floats]:
    enhanced = smoothed(enhancement.apply(wave, enhancement.orders))
    return [peak_times(row) for row in enhanced[:, _MARGIN:-_MARGIN]]


def _rate_bpm(peaks_t: Floats) -> float:
    return 60 / float(np.median(np.diff(peaks_t))) if len(peaks_t) > 1 else np.inf
