"""Scenes as the rate network sees them, second by second, with the true rates."""

import numpy as np

from cabinlab.random_signals.chance import Chance
from cabinlab.random_signals.scenes import random_scene
from cabinpulse.core.arrays import Floats
from cabinpulse.pulse.rate.evidence import FIRST_LOOK, HISTORY, EvidenceGatherer
from cabinpulse.pulse.rate.extractor import FIT_LEAD, GREEN, POS, Extractor
from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ

SECONDS = 42
NO_PULSE = 0.0
STEPS_PER_UNIT = 31  # the features are kept as bytes
_PULSELESS_SHARE = 0.25
_CHANGE_S = 3  # for so long after a pulse has come or gone, either answer is right


def rate_example(seed: int) -> tuple[Floats, Floats]:
    """The features by second, and each second's rate: NO_PULSE, or NaN if it is open."""
    chance = Chance([1, seed], SECONDS)
    scene = random_scene(chance, _PULSELESS_SHARE)
    only_view = int(chance.rng.choice([POS, GREEN])) if chance.happens(0.06) else None
    # Without the guard against a beat's own nod, the network also sees pulses half cancelled.
    extractor = Extractor(scene.layout, only_view, nod_widths=0)
    gatherer = EvidenceGatherer(scene.layout)
    features, rates_bpm = [], []
    first = FIRST_LOOK + int(chance.rng.integers(SAMPLE_HZ))
    for end in range(first, first + (SECONDS - 4) * SAMPLE_HZ + 1, SAMPLE_HZ):
        window = scene.channels[:, max(end - HISTORY, 0) : end]
        extractor.update(window[:, :-FIT_LEAD], scene.palette.has_one_channel)
        features.append(gatherer.update(window, extractor.weights, scene.palette).features)
        alive = scene.alive[max(end - _CHANGE_S * SAMPLE_HZ, 0) : end]
        rate_bpm = scene.rhythm.rate_bpm(end / SAMPLE_HZ)
        rates_bpm.append(rate_bpm if alive.all() else np.nan if alive.any() else NO_PULSE)
    return np.rint(np.array(features) * STEPS_PER_UNIT).astype(np.int8), np.array(rates_bpm)
