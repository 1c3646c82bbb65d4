"""Each second's rate, from the clearest of the waves, with the chance that it is right."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.core.maths import log_odds, logistic
from cabinpulse.pulse.fitted.calibration import Calibration, Features
from cabinpulse.pulse.rate.beat_count import counted_bpm
from cabinpulse.pulse.rate.evidence import COLOURS, METHODS, MIX, VIEWS, Evidence, EvidenceGatherer
from cabinpulse.pulse.rate.foreign_rhythms import (
    has_key_frames_at,
    light_rhythms_bpm,
    shake_rhythms_bpm,
)
from cabinpulse.pulse.rate.rate_network import RATE_NETWORKS, Belief, RateNetwork
from cabinpulse.pulse.rate.spectrum import MAX_BPM, MIN_BPM, bin_of
from cabinpulse.pulse.wave.channel_layout import ChannelLayout
from cabinpulse.pulse.wave.palette import Palette
from cabinpulse.pulse.wave.waves import Waves

_HARMONIC_BINS = slice(bin_of(60), bin_of(300))  # their noise decides how well a beat is timed
_CLARITY_SHARE = 0.15  # of each second in a running mean
_SWITCH_LEAD = 0.2  # of another view's log clarity; each switch reshapes the beats
_COUNT_REACH_BPM = 3.0  # a count further from the network's rate has probably slipped
# A face is likelier to have a pulse than the scenes that the networks learnt on. But a camera's
# noise has all day to try, so it must earn most of that credit, and a bare grey channel all of it.
_PULSE_ODDS, _UNEARNED_ODDS, _EARNING_QUALITY = 3.0, 1.0, 0.985
# The one impostor that the networks have not learnt: key frames that lean as blood does. In fewer
# regions, the steep rise of a clean beat is as rough as they are.
_KEY_FRAME_ODDS, _MIN_ROUGH_REGIONS = 8.0, 3
_MAX_ODDS = 6.0
_SURE_QUALITY, _MAX_PRECISION = 0.9, 5.0


@dataclass(frozen=True, slots=True)
class RateEstimate:
    bpm: float
    quality: float
    features: Features | None  # what the chance of being right follows from, if there is a pulse
    method: str
    palette: Palette
    weights: Floats  # over the columns
    floor: Floats  # the noise of their wave, by bin
    irregular: bool
    shaken: bool  # the head has a rhythm of its own
    foreign_bpm: tuple[float, ...]  # rhythms of the light, and shakes of the head


class RateEstimator:
    def __init__(self, method: str, layout: ChannelLayout, calibration: Calibration) -> None:
        self.gatherer = EvidenceGatherer(layout, method)
        self._networks = [RateNetwork(name) for name in RATE_NETWORKS]
        self._calibration, self._sees_key_frames = calibration, layout.regions >= _MIN_ROUGH_REGIONS
        self._has_motion, self._has_credit = layout.has_motion, False
        self._coded: deque[bool] = deque(maxlen=3)  # their line comes and goes
        self._clarity, self._view = np.zeros(len(METHODS)), MIX

    def update(self, waves: Waves, palette: Palette, uneven: bool) -> RateEstimate:
        """Call once a second. Uneven beats have no steady phase, so their peaks are counted."""
        evidence = self.gatherer.update(waves, palette)
        belief = Belief.of(np.array([n.update(evidence.features) for n in self._networks]))
        bpm, view = belief.bpm, self.gatherer.only_view(palette)
        view = self._clearest_view(evidence, bpm) if view is None else view
        irregular = uneven and belief.presence > 0
        if irregular:  # if the two differ, neither is believed
            bpm = (bpm + evidence.peak_count.bpm) / 2
        else:
            off_bpm = counted_bpm(evidence.waves[view], bpm) - bpm
            bpm += off_bpm * math.exp(-((off_bpm / _COUNT_REACH_BPM) ** 2) / 2)
        self._coded.append(self._sees_key_frames and has_key_frames_at(evidence, bpm))
        odds = _UNEARNED_ODDS * (self._has_motion or palette is not Palette.GREY)
        odds = _PULSE_ODDS if self._has_credit or palette is Palette.WAVE else odds
        pulse_odds = belief.presence + odds - _KEY_FRAME_ODDS * any(self._coded)
        pulse_chance = logistic(pulse_odds) * (MIN_BPM <= bpm <= MAX_BPM)
        features = (min(log_odds(belief.chance_near(bpm)), _MAX_ODDS),)
        quality = pulse_chance * self._calibration.chance("rate", features)
        self._has_credit |= quality > _EARNING_QUALITY
        if quality > _SURE_QUALITY and not palette.has_one_channel:
            self._learn_blood(evidence, view, bpm)
        shakes_bpm = shake_rhythms_bpm(evidence)
        return RateEstimate(
            bpm=min(max(bpm, MIN_BPM), MAX_BPM),
            quality=quality,
            features=features if pulse_chance > _SURE_QUALITY else None,
            method=palette.value if palette.has_one_channel else METHODS[view],
            palette=palette,
            weights=evidence.weights[view],
            floor=evidence.floor[view],
            irregular=irregular,
            shaken=bool(shakes_bpm),
            foreign_bpm=light_rhythms_bpm(evidence) + shakes_bpm,
        )

    def _learn_blood(self, evidence: Evidence, view: int, bpm: float) -> None:
        peak = evidence.peak_near(view, bpm)
        colour = evidence.colour_at(view, peak)
        if colour[1] > 0:
            precision = evidence.power[view, peak] / evidence.floor[COLOURS, peak].sum()
            self.gatherer.beamformer.learn_blood(colour / colour[1], min(precision, _MAX_PRECISION))

    def _clearest_view(self, evidence: Evidence, bpm: float) -> int:
        peak = bin_of(bpm)
        power = evidence.power[VIEWS, peak - 1 : peak + 2].max(axis=1) + 1e-30
        clarity = np.log(power / evidence.floor[VIEWS, _HARMONIC_BINS].mean(axis=1))
        self._clarity += _CLARITY_SHARE * (clarity - self._clarity)
        if self._clarity.max() > self._clarity[self._view] + _SWITCH_LEAD:
            self._view = int(self._clarity.argmax())
        return self._view
