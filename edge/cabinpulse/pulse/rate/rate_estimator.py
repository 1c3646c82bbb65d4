"""Estimates the rate with each extractor, and chooses between them."""

from dataclasses import dataclass, replace

import numpy as np

from cabinpulse.core.arrays import Floats, Spectra
from cabinpulse.pulse.rate import spectrum
from cabinpulse.pulse.rate.extractor import Extractor
from cabinpulse.pulse.rate.impostors import ImpostorCheck, foreign_rhythms_bpm, may_be_blood
from cabinpulse.pulse.rate.quality import QualityModel
from cabinpulse.pulse.rate.rate_tracker import SAME_RATE_BPM, RateTracker
from cabinpulse.pulse.wave.channel_layout import ChannelLayout

_METHODS = ("pos", "green")
_CLARITY_SHARE = 0.25  # of each second in a running mean
_SWITCH_DB = 1.5  # the lead that the other extractor needs: each switch reshapes the beats
_UNSURE_DB = 20.0


@dataclass(frozen=True, slots=True)
class RateEstimate:
    bpm: float
    quality: float
    method: str
    weights: Floats  # over the channels
    impostor: str | None
    irregular: bool = False
    foreign_bpm: tuple[float, ...] = ()  # rhythms of the light, and shakes of the head


@dataclass(frozen=True, slots=True)
class Extraction:
    """The extractors after one more window, and their waves."""

    window: Floats  # indexed by channel and sample
    extractors: dict[str, Extractor]
    waves: dict[str, Floats]


class _MethodEstimator:
    def __init__(self, method: str, layout: ChannelLayout) -> None:
        self._method = method
        self._rates, self._quality = RateTracker(), QualityModel()
        self._check = ImpostorCheck(layout)
        self.clarity_db = 0.0

    def update(self, extraction: Extraction, spectra: Spectra) -> RateEstimate:
        own, pos = extraction.extractors[self._method], extraction.extractors["pos"]
        rate = self._rates.update(extraction.waves[self._method])
        impostor = self._check.update(rate, spectra, own, pos)
        bpm = min(max(rate.bpm, spectrum.MIN_BPM), spectrum.MAX_BPM)
        quality = self._quality.update(rate, plausible=bpm == rate.bpm and not impostor)
        self.clarity_db += _CLARITY_SHARE * (rate.clarity_db - self.clarity_db)
        return RateEstimate(bpm, quality, self._method, own.weights, impostor)


class RateEstimator:
    def __init__(self, method: str, layout: ChannelLayout, min_quality: float) -> None:
        # POS runs even where only green is asked for, since it tells blood from light.
        self._extractors = {name: Extractor(name, layout) for name in _METHODS}
        methods = _METHODS if method == "auto" else (method,)
        self._estimators = {name: _MethodEstimator(name, layout) for name in methods}
        self._method, self._min_quality, self._layout = methods[0], min_quality, layout

    def extract(self, window: Floats) -> Extraction:
        """Changes nothing, so it can be done early, and in vain."""
        grey = np.array_equal(window[0], window[1]) and "green" in self._estimators
        twins = {m: self._extractors[m].twin() for m in (["green"] if grey else _METHODS)}
        waves = {method: twin.update(window) for method, twin in twins.items()}
        return Extraction(window, self._extractors | twins, waves)

    def update(self, extraction: Extraction) -> RateEstimate:
        """Call once a second."""
        self._extractors, spectra = extraction.extractors, spectrum.transform(extraction.window)
        estimates = [
            r.update(extraction, spectra)
            for m, r in self._estimators.items()
            if m in extraction.waves
        ]
        best = max(estimates, key=self._merit_db)
        self._method = best.method
        sure = [estimate.bpm for estimate in estimates if estimate.quality >= self._min_quality]
        if sure and max(sure) - min(sure) > SAME_RATE_BPM:
            return replace(best, quality=best.quality / 2)  # one of the two is wrong
        return replace(best, foreign_bpm=foreign_rhythms_bpm(spectra, self._layout))

    def may_be_blood(self, window: Floats, estimate: RateEstimate) -> bool:
        views = np.array([extractor.weights for extractor in self._extractors.values()])
        return may_be_blood(window, self._layout, estimate.weights, views)

    def _merit_db(self, estimate: RateEstimate) -> float:
        merit = self._estimators[estimate.method].clarity_db
        merit += _SWITCH_DB * (estimate.method == self._method)
        doubts = (estimate.quality < self._min_quality) + bool(estimate.impostor)
        return merit - _UNSURE_DB * doubts
