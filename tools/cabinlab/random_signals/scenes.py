"""A made-up recording: the channels of some camera, with or without a pulse."""

from dataclasses import dataclass

import numpy as np

from cabinlab.random_signals.cabin import Cabin
from cabinlab.random_signals.chance import Chance
from cabinlab.random_signals.hearts import Rhythm, pulse_wave, random_rhythm
from cabinlab.random_signals.stage import Stage
from cabinpulse.core.arrays import Floats, Mask
from cabinpulse.core.observation import BACKGROUND_REGIONS
from cabinpulse.pulse.wave.channel_layout import ChannelLayout
from cabinpulse.pulse.wave.palette import Palette

_PALETTES = {Palette.COLOUR: 0.51, Palette.PALE: 0.08, Palette.GREY: 0.15, Palette.WAVE: 0.26}
_CAMERA = ChannelLayout(4, BACKGROUND_REGIONS, has_motion=True)
_LAYOUTS = {
    _CAMERA: 0.5,
    ChannelLayout(1, BACKGROUND_REGIONS, has_motion=True): 0.04,
    ChannelLayout(1, BACKGROUND_REGIONS[:1]): 0.03,
    ChannelLayout(4): 0.04,
    ChannelLayout(2): 0.08,
    ChannelLayout(1): 0.31,
}


@dataclass(frozen=True)
class Scene:
    levels: list[list[int]]  # by sample and channel, as the monitor resamples them
    layout: ChannelLayout
    palette: Palette
    rhythm: Rhythm
    alive: Mask  # at each sample


def random_scene(chance: Chance, pulseless_share: float) -> Scene:
    palette = list(_PALETTES)[chance.rng.choice(len(_PALETTES), p=list(_PALETTES.values()))]
    layout = ChannelLayout(1)
    if palette is not Palette.WAVE:
        layout = list(_LAYOUTS)[chance.rng.choice(len(_LAYOUTS), p=list(_LAYOUTS.values()))]
    rhythm, alive = random_rhythm(chance, chance.happens(0.28)), np.ones(len(chance.t), bool)
    pulseless = chance.happens(pulseless_share)
    if pulseless:
        alive[:] = False
    elif chance.happens(pulseless_share / 2):
        alive = (chance.t < chance.between(12, chance.seconds - 10)) ^ chance.happens(0.2)
    in_a_studio = chance.happens(0.1)
    stage = Cabin(chance, layout, palette, chance.scale(0.02, 0.6) if in_a_studio else 1.0)
    stage.add_pulse(pulse_wave(rhythm, chance) * alive)
    stage.add_noise()
    if not in_a_studio:
        stage.add_impostors(rhythm, pulseless)
        stage.add_road(rhythm, pulseless)
    return Scene(stage.levels(), layout, palette, rhythm, alive)


def plain_scene(chance: Chance, pulseless_share: float) -> Scene:
    """Sun, key frames or another program's faint wave, with no other impostor.

    None of them shows a rhythm's colour, so after `random_scene` alone a network suspects a lamp.
    """
    kind = chance.rng.choice(["sun", "key frames", "wave"], p=[0.45, 0.13, 0.42])
    palette, layout = Palette.WAVE if kind == "wave" else Palette.COLOUR, ChannelLayout(1)
    if kind != "wave" and chance.happens(0.7):
        layout = _CAMERA
    elif kind == "key frames":
        layout = ChannelLayout(4)
    rhythm = random_rhythm(chance, chance.happens(0.12 if kind == "wave" else 0.28))
    alive = np.full(
        len(chance.t), not chance.happens(pulseless_share * (1 + (kind == "key frames")))
    )
    stage = Cabin(
        chance, layout, palette, chance.scale(0.5, 1.3) if kind == "wave" else chance.scale(0.15, 1)
    )
    stage.add_pulse(pulse_wave(rhythm, chance) * alive)
    stage.add_noise()
    if kind == "sun":
        stage.add_sun()
    elif kind == "key frames":
        stage.add_key_frames(8)
    elif chance.happens(0.35):
        stage.add_seams()
    return Scene(stage.levels(), layout, palette, rhythm, alive)


def random_wave(chance: Chance) -> tuple[Floats, Rhythm]:
    """As an extractor would leave it."""
    rhythm = random_rhythm(chance)
    palette = Palette.WAVE if chance.happens(0.25) else Palette.GREY
    stage = Stage(chance, ChannelLayout(1), palette, noise_share=chance.scale(0.15, 1))
    stage.add_pulse(pulse_wave(rhythm, chance))
    stage.add_noise()
    return stage.filmed()[1], rhythm


def random_skin(chance: Chance) -> tuple[Floats, Rhythm]:
    """How one region darkens, by channel and sample. It always has a pulse."""
    rhythm = random_rhythm(chance)
    palette = Palette.GREY if chance.happens(0.1) else Palette.COLOUR
    stage = Stage(chance, ChannelLayout(1), palette)
    stage.add_pulse(pulse_wave(rhythm, chance))
    stage.add_noise()
    stage.add_impostors(rhythm, pulseless=False)
    channels = stage.filmed()[:3]
    if palette is Palette.COLOUR and chance.happens(0.3):  # a tone curve flattens a bright channel
        channels *= np.exp(-np.abs(chance.rng.normal(0, [[0.7], [0.2], [0.2]])))
    return channels, rhythm
