"""The true beats, and the blood volume that they cause."""

import math
from bisect import bisect_left, bisect_right

import numpy as np

from cabinlab.simulator.rhythm import Rhythm
from cabinlab.simulator.scenario import Scenario
from cabinlab.simulator.timing import Episodes

_MAYER_WAVE_HZ = 0.1
_MAYER_SHARE, _CHANCE_SHARE, _MAX_SWING = 0.8, 0.42, 0.15
# The second harmonic is then 0.35 of the first, as in real faces.
_RISE_S, _RISE_PERIODS, _FALL_PERIODS, _REFLECTION = 0.09, 0.15, 0.23, 0.2
_RATE_WINDOW_S, _HRV_WINDOW_S = 10, 60
_RISE_START_S = 15.0
_EARLY_PERIODS, _EARLY_VOLUME = 0.65, 0.6  # a heart that has had less time to fill pumps less
_IRREGULAR_SPREAD = 0.2


class Heart:
    def __init__(
        self, scenario: Scenario, rng: np.random.Generator, rhythm: Rhythm | None = None
    ) -> None:
        """A rhythm takes the place of the scenario's beats, and starts again when it ends."""
        self._rng, self._rhythm = rng, rhythm
        self._beats = [-3.0]  # times of the systolic peaks
        self._early_beats_t: set[float] = set()
        self._unsound_t: set[float] = set()
        self.retune(scenario, 0.0)

    def retune(self, scenario: Scenario, t: float) -> None:
        """The beats so far stand, and later ones follow the new settings."""
        self._scenario = scenario
        rng = np.random.default_rng(scenario.seed)
        self._early = Episodes(scenario.early_beats_per_min, 0.0, rng, t)
        self._early_count = 0

    def breath(self, t: float) -> float:
        """From -1, breathed out, to 1."""
        return math.sin(2 * math.pi * self._scenario.breaths_per_min / 60 * t)

    def beats_between(self, start_t: float, end_t: float) -> list[float]:
        while self._beats[-1] <= end_t:
            self._add_beat()
        return self._beats[bisect_left(self._beats, start_t) : bisect_right(self._beats, end_t)]

    def is_early(self, beat_t: float) -> bool:
        return beat_t in self._early_beats_t

    def is_trusted(self, beat_t: float) -> bool:
        """False where a rhythm's file doubts the interval that ends at this beat."""
        return beat_t not in self._unsound_t

    def rate_bpm(self, t: float) -> float | None:
        """The mean rate over the seconds before `t`, as the monitor defines it."""
        beats = self.beats_between(max(t - _RATE_WINDOW_S, 0), t)
        if len(beats) < 2 or not self._scenario.pulse_depth_percent:
            return None
        return 60 * (len(beats) - 1) / (beats[-1] - beats[0])

    def truth_at(self, t: float) -> dict[str, float]:
        """RMSSD over the last minute, without early beats, and the breathing rate."""
        beats = self.beats_between(max(t - _HRV_WINDOW_S, 0), t)
        steps_s = np.diff([math.nan if self.is_early(beat) else beat for beat in beats], 2)
        if t < _HRV_WINDOW_S / 2 or not self._scenario.pulse_depth_percent:
            return {}
        rmssd_ms = 1000 * math.sqrt(np.nanmean(steps_s**2))
        return {"rmssd_ms": rmssd_ms, "breaths_per_min": self._scenario.breaths_per_min}

    def blood_volume(self, t: float) -> float:
        """About 0 between beats and 1 at a peak: a steep rise, a slow fall and a reflected wave."""
        period_s = self._period_s(t)
        volume, rise_s = 0.0, min(_RISE_S, _RISE_PERIODS * period_s)
        for beat in self.beats_between(t - 2.5 * period_s, t + 4 * _RISE_S):
            age_s = t - beat
            wave = _bell(age_s, rise_s if age_s < 0 else _FALL_PERIODS * period_s)
            wave += _REFLECTION * _bell(age_s - 0.45 * period_s, 0.12 * period_s)
            volume += wave * (_EARLY_VOLUME if self.is_early(beat) else 1)
        return volume * (1 - 0.1 * self.breath(t))

    def _add_beat(self) -> None:
        last_t = self._beats[-1]
        if rhythm := self._rhythm:
            index = (len(self._beats) - 1) % len(rhythm.intervals_s)
            self._beats.append(beat_t := last_t + float(rhythm.intervals_s[index]))
            if rhythm.early[index]:
                self._early_beats_t.add(beat_t)
            if not rhythm.trusted[index]:
                self._unsound_t.add(beat_t)
            return
        interval_s = self._next_interval_s(last_t)
        if self._early.count_until(last_t) > self._early_count:
            self._early_count += 1
            # The regular beat is lost, and the one after it comes on time.
            self._beats.append(last_t + _EARLY_PERIODS * interval_s)
            self._early_beats_t.add(self._beats[-1])
            interval_s += self._next_interval_s(last_t + interval_s)
        self._beats.append(last_t + interval_s)

    def _period_s(self, t: float) -> float:
        if self._rhythm:
            return self._rhythm.usual_interval_s
        rise = self._scenario.pulse_rise_bpm
        risen = rise - abs(max(t - _RISE_START_S, 0) % (2 * rise) - rise) if rise else 0.0
        return 60 / (self._scenario.pulse_bpm + risen)

    def _next_interval_s(self, t: float) -> float:
        chance = float(np.clip(self._rng.normal(), -3, 3))
        if self._scenario.irregular:
            return self._period_s(t) * math.exp(_IRREGULAR_SPREAD * chance)
        # Breathing in quickens the heart, blood pressure swings slowly, and the rest is chance.
        swing = _MAYER_SHARE * math.sin(2 * math.pi * _MAYER_WAVE_HZ * t) - self.breath(t)
        period_s = self._period_s(t)
        return period_s * (1 + self._swing_share(period_s) * (swing + _CHANCE_SHARE * chance))

    def _swing_share(self, period_s: float) -> float:
        scenario = self._scenario
        if not scenario.rmssd_ms:
            return scenario.variability_percent / 100
        # From one beat to the next, a sine of amplitude 1 steps by √2 sin(π f T) on average.
        tones = (1, scenario.breaths_per_min / 60), (_MAYER_SHARE, _MAYER_WAVE_HZ)
        steps = (size * math.sin(math.pi * hz * period_s) for size, hz in tones)
        step = math.sqrt(2) * math.hypot(*steps, _CHANCE_SHARE)
        return min(scenario.rmssd_ms / 1000 / period_s / step, _MAX_SWING)


def _bell(offset: float, width: float) -> float:
    return math.exp(-0.5 * (offset / width) ** 2)
