"""Study A on one segment: from the regions' waves, by each way of choosing one, to estimates."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cabinlab.methods import spectra
from cabinlab.methods.fundamental import fundamental, steadied
from cabinlab.methods.measures import Estimate, Truth
from cabinlab.methods.peaks import ENHANCEMENTS, Enhancement, beat_times, peak_times, smoothed
from cabinlab.methods.rules import Rules
from cabinlab.methods.segments import SAMPLE_HZ
from cabinpulse.core.arrays import Floats

CHOICES = ("blind", "oracle")
USUAL_SPREAD_BPM = 4.0  # between the paper's 3.2 at rest and 4.9 when driving
_SHORTLIST = 4
_MARGIN = 4 * SAMPLE_HZ


class _Candidate(NamedTuple):
    """A wave that a row may take its peaks from."""

    clean: Floats  # after the adaptive band, with a margin at each end
    centre_hz: float
    snrs_db: Floats  # as the paper measures them, before any filter but the notch
    is_clear: bool


def sweep(
    waves: Floats, truth: Truth, spread_bpm: float, rules: Rules
) -> dict[tuple[str, str], list[Estimate]]:
    """For each enhancement and choice, an estimate at each order. The spread is the truth's."""
    waves = spectra.notched(waves) if rules.notch else waves
    regions = [_candidate(wave[None], truth, spread_bpm, rules) for wave in waves]
    snrs_db = np.array([region.snrs_db for region in regions])
    trusted = waves[[np.argmax(snrs_db[:, 2])]] if rules.as_published else waves
    blind = _candidate(trusted, truth, USUAL_SPREAD_BPM, rules)

    def judged(candidate: _Candidate, peaks_t: Floats, is_clear: bool = True) -> Estimate:
        if not is_clear or candidate.snrs_db[1] < spectra.MIN_BAND_SNR_DB:
            return Estimate()
        return replace(truth.judge(peaks_t), snrs_db=candidate.snrs_db)

    estimates = {}
    for name, enhancement in ENHANCEMENTS.items():
        by_order = _peaks(blind, enhancement, rules)
        estimates[name, "blind"] = [judged(blind, t, blind.is_clear) for t in by_order]
        estimates[name, "oracle"] = []
        found = [_peaks(region, enhancement, rules) for region in regions]
        for by_region in zip(*found, strict=True):
            errors = np.array([abs(_rate_bpm(t) - truth.rate_bpm) for t in by_region])
            best = oracle_region(errors, snrs_db[:, 0])
            estimates[name, "oracle"].append(judged(regions[best], by_region[best]))
    return estimates


def oracle_region(errors_bpm: Floats, snrs_db: Floats) -> int:
    """The paper keeps 4 of 10 or 20. Of a trace's few, 4 would be all, whatever their errors."""
    count = int(np.clip(len(errors_bpm) // 2, 1, _SHORTLIST))
    shortlist = np.lexsort((-snrs_db, errors_bpm.round(6)))[:count]  # the cleaner wins a tie
    return int(shortlist[np.argmax(snrs_db[shortlist])])


def _candidate(waves: Floats, truth: Truth, spread_bpm: float, rules: Rules) -> _Candidate:
    """Of one region, or of several together."""
    plain = waves.mean(axis=0)
    seen = spectra.Spectrum(plain, rules.notch)
    snrs_db = np.array(
        [seen.snr_db(truth.rate_bpm / 60), seen.band_snr_db(), seen.snr_db(seen.dominant_hz)]
    )
    if rules.as_published:
        wave, hz, is_clear = plain - plain.mean(), seen.dominant_hz, True
    else:
        wave = steadied(waves)
        hz, snr_db = fundamental(wave)
        is_clear = snr_db >= rules.min_blind_snr_db
    clean = spectra.adaptive_band(np.pad(wave, _MARGIN), hz, spread_bpm)
    return _Candidate(clean, hz, snrs_db, is_clear)


def _peaks(candidate: _Candidate, enhancement: Enhancement, rules: Rules) -> list[Floats]:
    """For each order."""
    clean, hz = candidate.clean, candidate.centre_hz
    enhanced = smoothed(enhancement.apply(clean, enhancement.orders))[:, _MARGIN:-_MARGIN]
    return [peak_times(row) if rules.as_published else beat_times(row, hz) for row in enhanced]


def _rate_bpm(peaks_t: Floats) -> float:
    return 60 / float(np.median(np.diff(peaks_t))) if len(peaks_t) > 1 else np.inf
