"""What disturbs a pulse, or imitates one. Each has a usual spread of about 1."""

import numpy as np
from scipy import signal

from cabinlab.random_signals.chance import Chance
from cabinpulse.core.arrays import Floats
from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ


def restlessness(chance: Chance) -> Floats:
    """How strong a disturbance is at each moment."""
    strength = np.exp(chance.between(0, 0.8) * chance.wander(chance.scale(0.7, 8)))
    if chance.happens(0.6):
        spells = chance.spells(chance.scale(1, 12), chance.scale(0.7, 6))
        strength *= 1 + chance.scale(1.5, 15) * spells
    return np.asarray(strength)


def movement(chance: Chance) -> Floats:
    """Of a head, a jaw or the light."""
    kind = chance.rng.choice(["drift", "band", "sway", "jolts"], p=[0.5, 0.25, 0.15, 0.1])
    if kind == "drift":
        course = chance.coloured(chance.between(0.4, 2.6), chance.scale(0.1, 0.6), 8)
    elif kind == "band":
        low_hz = chance.scale(0.4, 1.6)
        course = chance.coloured(chance.between(0, 1), low_hz, low_hz * chance.scale(1.5, 6))
    elif kind == "sway":  # speech, chewing or looking to and fro: a rhythm, but a loose one
        hz = chance.scale(0.2, 2.5 if chance.happens(0.3) else 0.8)
        course = rhythm(chance, hz, chance.between(0.18, 0.45), 1 / hz)
        course *= np.exp(0.6 * chance.wander(2))
    else:
        course = np.cumsum(jumps(chance, chance.scale(10, 90)))
        course = signal.lfilter(np.hanning(round(chance.scale(4, 30))), 1, course)
        return chance.unit(course)
    return np.asarray(course * restlessness(chance))


def rhythm(chance: Chance, hz: float, looseness: float, time_s: float) -> Floats:
    """A wave with a few harmonics, whose rate wanders by a share."""
    turns = np.cumsum(hz * np.exp(looseness * chance.wander(time_s))) / SAMPLE_HZ
    sizes = 1, chance.scale(0.02, 0.7), chance.scale(0.01, 0.3)
    return np.asarray(
        sum(
            1.4 * size * np.sin(2 * np.pi * (n * turns + chance.between(0, 1)))
            for n, size in enumerate(sizes, 1)
        )
    )


def jumps(chance: Chance, per_min: float) -> Floats:
    count = chance.count(per_min) + 1
    places = chance.rng.integers(len(chance.t), size=count)
    return np.bincount(places, chance.rng.standard_t(3, count), len(chance.t)).astype(float)


def lamp(chance: Chance) -> Floats:
    hz = chance.scale(0.4, 3.2)
    if chance.happens(0.5):
        return np.asarray(1.4 * np.sin(2 * np.pi * (hz * chance.t + chance.between(0, 1))))
    if chance.happens(0.5):
        return rhythm(chance, hz, chance.scale(0.001, 0.05), 8)
    return np.where((hz * chance.t + chance.between(0, 1)) % 1 < chance.between(0.2, 0.6), 1, -1.0)


def key_frames(chance: Chance, channels: int) -> Floats:
    """A codec's errors, by channel. They grow until a key frame clears them."""
    frames = chance.rng.choice([10, 12, 12, 15, 20, 24, 25, 30, 48, 50, 60])
    turns = chance.t * chance.rng.choice([24, 25, 29.97, 30]) / frames + chance.between(0, 1)
    age, group = turns % 1, turns.astype(int)
    bias = chance.rng.normal(size=(channels, 1)) * chance.scale(0.2, 1)
    bias += np.resize(chance.rng.normal(size=3), (channels, 1))
    fresh = chance.scale(0.3, 2) * chance.rng.normal(size=(channels, group[-1] + 1))[:, group]
    return np.asarray(2.5 * (bias + fresh) * age ** chance.between(0.3, 1))


def passing_lamps(chance: Chance, places: int) -> Floats:
    """From 0 to 1, by place: each lamp reaches one side of the cabin a little before the other."""
    hz = chance.scale(0.15, 1.2) * np.exp(chance.scale(0.001, 0.15) * chance.wander(5))
    lags = chance.scale(0.001, 0.04) * chance.rng.normal(size=(places, 1))
    return np.asarray(
        np.abs(np.sin(np.pi * (np.cumsum(hz) / SAMPLE_HZ + lags))) ** chance.scale(2, 12)
    )
