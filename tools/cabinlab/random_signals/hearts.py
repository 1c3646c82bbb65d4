"""Hearts of every kind, and the waves that they make in the skin."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import signal

from cabinlab.random_signals.chance import Chance
from cabinpulse.core.arrays import Floats, Mask

_FINE_HZ = 240
_LEAD_S = 4.0


@dataclass(frozen=True)
class Rhythm:
    beats_t: Floats
    early: Mask
    breath: Floats  # at each sample

    def rate_bpm(self, t: float) -> float:
        beats = self.beats_t[(self.beats_t > max(t - 10, -1.5)) & (self.beats_t <= t)]
        return 60 * (len(beats) - 1) / (beats[-1] - beats[0]) if len(beats) > 1 else math.nan


def random_rhythm(chance: Chance, unruly: bool = False) -> Rhythm:
    """An unruly heart swings so far that its mean rate is not the strongest line in a spectrum."""
    t = chance.t
    bpm = (
        chance.scale(37, 188) if chance.happens(0.45) else 76 * math.exp(0.2 * chance.rng.normal())
    )
    rate = bpm * np.exp(chance.scale(0.005, 0.08) * chance.wander(chance.scale(8, 40)))
    if chance.happens(0.2):  # effort or a fright
        rise = np.clip((t - chance.between(-10, t[-1])) / chance.scale(12, 60), 0, 1)
        rate *= 1 + chance.between(-0.25, 0.5) * rise
    rate = rate.clip(35, 191)
    breaths_hz = chance.scale(0.12, 0.45) * np.exp(chance.between(0, 0.25) * chance.wander(6))
    breath = np.sin(2 * np.pi * np.cumsum(breaths_hz) * (t[1] - t[0]))
    breath *= np.exp(chance.between(0, 0.4) * chance.wander(6))
    # A quick heart varies less.
    depth = chance.scale(0.018, 0.15) * min(75 / bpm, 1.1) ** 1.5
    steady = chance.happens(0.08) and not unruly
    swing = depth * (chance.scale(0.35, 1.3) * breath + chance.scale(0.2, 1) * chance.wander(4.5))
    swing += chance.scale(0.004, 0.045) * min(75 / bpm, 1) * chance.wander(chance.between(2.5, 6))
    if unruly:
        swing += chance.between(0.03, 0.13) * (breath * chance.between(0, 1.4) + chance.wander(3.5))
        swing += (
            chance.between(0, 0.25) * chance.spells(chance.scale(1, 4), 3) * chance.happens(0.4)
        )
    periods = np.full_like(t, 60 / bpm) if steady else 60 / rate * np.exp(swing.clip(-0.3, 0.3))
    jitter = 0.0 if steady else min(depth * chance.scale(0.1, 0.7), 0.04)
    fibrillating = chance.happens(0.25 if unruly else 0.03)
    early_chance = chance.scale(0.01, 0.3) if chance.happens(0.08) else 0.0
    if unruly and chance.happens(0.1):  # beats in pairs or threes
        early_chance = chance.between(0.4, 1.3)
    pause_chance = chance.scale(0.02, 0.1) if unruly and chance.happens(0.25) else 0.0
    beats, early = [-_LEAD_S + chance.between(0, 1)], [False]
    while beats[-1] < t[-1] + 1:
        last_t = beats[-1]
        spread = 0.2 if fibrillating else jitter
        period = float(np.interp(last_t, t, periods)) * math.exp(spread * chance.rng.normal())
        if chance.happens(early_chance):
            beats.append(last_t + chance.between(0.55, 0.8) * period)
            early.append(True)
            period *= 2 if chance.happens(0.7) else 1.75
        elif pause_chance and chance.happens(pause_chance):
            period *= chance.between(1.4, 2.1)
        beats.append(last_t + period)
        early.append(False)
    return Rhythm(np.array(beats), np.array(early), breath)


def pulse_wave(rhythm: Rhythm, chance: Chance) -> Floats:
    """With a spread of 1: a steep rise, a slow fall and a reflection, each of any size."""
    period_s = float(np.median(np.diff(rhythm.beats_t)))
    pace = min(period_s / 0.8, 1.3) ** chance.between(0.2, 1)
    age = np.arange(-_FINE_HZ // 2, 2 * _FINE_HZ) / _FINE_HZ / pace
    rise_s, fall_s = chance.scale(0.04, 0.13), chance.scale(0.11, 0.3)
    shape = np.exp(-0.5 * (age / np.where(age < 0, rise_s, fall_s)) ** 2)
    echo = (age - chance.between(0.25, 0.42)) / chance.between(0.06, 0.15)
    shape += chance.between(0, 0.8) ** 2 * np.exp(-0.5 * echo**2)
    run_off = np.exp(-np.maximum(age, 0) / 0.5) / (1 + np.exp(-age / (0.5 * rise_s)))
    shape += chance.between(0, 1.2) ** 2 * chance.happens(0.7) * run_off
    fine_t = np.arange(-_LEAD_S, chance.t[-1] + 6, 1 / _FINE_HZ)
    sizes = np.exp(chance.scale(0.01, 0.15) * chance.rng.normal(size=len(rhythm.beats_t)))
    sizes[rhythm.early] *= chance.between(0.4, 1)
    places = np.rint((rhythm.beats_t + _LEAD_S) * _FINE_HZ).astype(int)
    train = np.bincount(places, sizes, len(fine_t))[: len(fine_t)]
    fine = signal.fftconvolve(train, shape)[_FINE_HZ // 2 :][: len(fine_t)]
    wave = np.interp(chance.t, fine_t, fine - fine[_FINE_HZ * 4 : -_FINE_HZ * 6].mean())
    swell = chance.scale(0.03, 0.35) * chance.wander(chance.scale(2, 12))
    swell += chance.between(-0.15, 0.15) * rhythm.breath
    return chance.unit(wave * np.exp(swell))
