"""Scenes as the rate network sees them after the monitor's own filters, with the true rates."""

import numpy as np

from cabinlab.random_signals.chance import Chance
from cabinlab.random_signals.scenes import plain_scene, random_scene
from cabinpulse.core.arrays import Floats
from cabinpulse.pulse.rate.beamformer import FIT_LEAD
from cabinpulse.pulse.rate.evidence import FIRST_LOOK, GREEN_MIX, MIX, EvidenceGatherer
from cabinpulse.pulse.wave.channels import ChannelFilter
from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ
from cabinpulse.pulse.wave.palette import Palette
from cabinpulse.pulse.wave.waves import Waves

SECONDS = 42
NO_PULSE = 0.0
STEPS_PER_UNIT = 31  # the features are kept as bytes
_PULSELESS_SHARE = 0.25
_CHANGE_S = 3  # for so long after a pulse has come or gone, either answer is right


def rate_example(seed: int, plain: bool = False) -> tuple[Floats, Floats]:
    """The features by second, and each second's rate: NO_PULSE, or NaN if it is open."""
    chance = Chance([1, seed], SECONDS)
    scene = (plain_scene if plain else random_scene)(chance, _PULSELESS_SHARE)
    method = str(chance.rng.choice(["auto", "pos", "green"], p=[0.86, 0.08, 0.06]))
    channels = ChannelFilter(scene.layout, scene.levels[0])
    waves, gatherer = Waves(scene.layout), EvidenceGatherer(scene.layout, method)
    features, rates_bpm = [], []
    first = FIRST_LOOK + int(chance.rng.integers(SAMPLE_HZ))
    ends = range(first, first + (SECONDS - 4) * SAMPLE_HZ + 1, SAMPLE_HZ)
    for end, levels in enumerate(scene.levels[: ends[-1]], 1):
        waves.update(channels.update(levels))
        if end + FIT_LEAD in ends:
            gatherer.fit(waves, scene.palette)
        if end in ends:
            evidence = gatherer.update(waves, scene.palette)
            waves.use(evidence.weights[GREEN_MIX if scene.palette is Palette.PALE else MIX])
            features.append(evidence.features)
            alive = scene.alive[max(end - _CHANGE_S * SAMPLE_HZ, 0) : end]
            rate_bpm = scene.rhythm.rate_bpm(end / SAMPLE_HZ)
            rates_bpm.append(rate_bpm if alive.all() else np.nan if alive.any() else NO_PULSE)
    return np.rint(np.array(features) * STEPS_PER_UNIT).astype(np.int8), np.array(rates_bpm)
