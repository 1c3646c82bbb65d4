"""Each second's rate, from the extractor's waves, with the chance that it is right."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.core.maths import log_odds
from cabinpulse.pulse.fitted.calibration import Calibration, Features
from cabinpulse.pulse.rate.cycle_count import counted_bpm
from cabinpulse.pulse.rate.evidence import COLOURS, Evidence, EvidenceGatherer
from cabinpulse.pulse.rate.extractor import FREE, GREEN, POS, Extractor
from cabinpulse.pulse.rate.impostors import (
    ImpostorCheck,
    light_rhythms_bpm,
    may_be_blood,
    shake_rhythms_bpm,
)
from cabinpulse.pulse.rate.octave_check import OctaveCheck
from cabinpulse.pulse.rate.pulse_proof import PulseProof
from cabinpulse.pulse.rate.rate_network import Belief, RateNetwork
from cabinpulse.pulse.rate.spectrum import MAX_BPM, MIN_BPM, RATES_BPM, bin_of
from cabinpulse.pulse.rate.staleness import Staleness
from cabinpulse.pulse.wave.channel_layout import ChannelLayout
from cabinpulse.pulse.wave.palette import Palette

_ONLY_VIEWS = {"auto": None, "pos": POS, "green": GREEN}
_HARMONIC_BINS = slice(bin_of(60), bin_of(300))  # their noise decides how well a beat is timed
_CLARITY_SHARE = 0.15  # of each second in a running mean
_SWITCH_LEAD = 0.2  # of another view's log clarity; each switch reshapes the beats
# The band-pass leaves a slow pulse weaker than its harmonics, so a clear line there is trusted.
_OWNING_PROMINENCE, _OWNING_BPM = 3.3, 50
_HELD_MEMORY = 0.95
_MAX_ODDS, _HELD_ODDS = 5.0, (-2.0, 3.0)
# A count of the cycles that is further than this from the rate shows the rate to lag behind.
_USUAL_DISCORD_BPM, _ODDS_PER_LAG_BPM = 2.1, 1.5
_SURE_ODDS, _MAX_PRECISION = 1.5, 5.0


@dataclass(frozen=True, slots=True)
class RateEstimate:
    bpm: float
    quality: float
    method: str
    weights: Floats  # over the channels
    floor: Floats  # the noise of their wave, by bin
    features: Features | None  # what the quality follows from, once there is proof of a pulse
    shaken: bool  # the head has a rhythm of its own
    irregular: bool = False
    foreign_bpm: tuple[float, ...] = ()  # rhythms of the light, and shakes of the head


class RateEstimator:
    def __init__(self, method: str, layout: ChannelLayout, calibration: Calibration) -> None:
        self._layout, self._calibration = layout, calibration
        self.extractor = Extractor(layout, _ONLY_VIEWS[method])
        self._gatherer, self._network = EvidenceGatherer(layout), RateNetwork()
        self._check, self._proof, self._octaves = ImpostorCheck(layout), PulseProof(), OctaveCheck()
        self._staleness = Staleness()
        self._clarity: Floats = np.zeros(len(self.extractor.weights))
        self._held: Floats = np.zeros(len(RATES_BPM))
        self._method, self._view = method, FREE

    def update(self, window: Floats, palette: Palette) -> RateEstimate:
        """Call once a second. `window` is indexed by channel and sample."""
        evidence = self._gatherer.update(window, self.extractor.weights, palette)
        belief = self._network.update(evidence.features)
        believed_bpm = belief.bpm
        view = self._clearest_view(evidence, believed_bpm)
        peak = evidence.peak_near(view, believed_bpm)
        prominence = math.log(evidence.power[view, peak] / evidence.floor[view, peak] + 1e-3)
        bpm, discord_bpm = counted_bpm(evidence.waves[view], believed_bpm, prominence)
        impostor = self._check.update(bpm, view, evidence, palette)
        plausible = not impostor and MIN_BPM <= bpm <= MAX_BPM
        if prominence > _OWNING_PROMINENCE and believed_bpm < _OWNING_BPM:
            belief = belief.owning_its_harmonics()
        odds, held_odds = self._odds(belief)
        presence = belief.presence if plausible else min(belief.presence, 0)
        few_channels = palette.has_one_channel or not self._layout.has_motion
        pulse_chance = self._proof.update(
            presence, (odds + held_odds) / 2, bpm, evidence.amplitude(peak), few_channels
        )
        # A ready-made wave may be joined from pieces, whose seams mislead the count.
        lag_bpm = max(discord_bpm - _USUAL_DISCORD_BPM, 0) * (palette is not Palette.WAVE)
        features = (odds - _ODDS_PER_LAG_BPM * lag_bpm,)
        quality = plausible * pulse_chance * self._calibration.chance("rate", features)
        if self._octaves.is_suspect(bpm, quality) | self._staleness.is_stale(prominence):
            plausible, quality = False, quality / 2
        weights, shakes_bpm = self.extractor.weights[view], shake_rhythms_bpm(evidence)
        if plausible and self._proof.stands and odds > _SURE_ODDS and not palette.has_one_channel:
            self._learn_blood(evidence, view, peak)
        return RateEstimate(
            bpm=min(max(bpm, MIN_BPM), MAX_BPM),
            quality=quality,
            method=self._method_of(weights, palette),
            weights=weights,
            floor=evidence.floor[view],
            features=features if plausible and self._proof.stands else None,
            shaken=impostor == "motion" or bool(shakes_bpm),
            foreign_bpm=light_rhythms_bpm(evidence) + shakes_bpm,
        )

    def may_be_blood(self, window: Floats, palette: Palette) -> bool:
        return may_be_blood(window, self._layout, self.extractor.weights, self._view, palette)

    def _odds(self, belief: Belief) -> tuple[float, float]:
        """Of its rate: by this second's belief, and by the mean belief of the last 20 s or so."""
        self._held = _HELD_MEMORY * self._held + belief.chances
        held = replace(belief, chances=self._held / self._held.sum())
        odds, held_odds = (log_odds(b.chance_near(belief.bpm)) for b in (belief, held))
        return min(odds, _MAX_ODDS), min(max(held_odds, _HELD_ODDS[0]), _HELD_ODDS[1])

    def _learn_blood(self, evidence: Evidence, view: int, peak: int) -> None:
        colour = evidence.colour_at(view, peak)
        if colour[1] > 0:
            precision = evidence.power[view, peak] / evidence.floor[COLOURS, peak].sum()
            self.extractor.learn_blood(colour / colour[1], min(precision, _MAX_PRECISION))

    def _clearest_view(self, evidence: Evidence, bpm: float) -> int:
        views, peak = len(self._clarity), bin_of(bpm)
        power = evidence.power[:views, peak - 1 : peak + 2].max(axis=1) + 1e-30
        clarity = np.log(power / evidence.floor[:views, _HARMONIC_BINS].mean(axis=1))
        self._clarity += _CLARITY_SHARE * (clarity - self._clarity)
        if self._clarity.max() > self._clarity[self._view] + _SWITCH_LEAD:
            self._view = int(self._clarity.argmax())
        return self._view

    def _method_of(self, weights: Floats, palette: Palette) -> str:
        """A free mix is named after the nearer method: POS passes no white light, and green all."""
        if palette.has_one_channel:
            return str(palette.value)
        if self._method != "auto":
            return self._method
        return "pos" if abs(weights[self._layout.skin].sum()) < 0.5 else "green"
