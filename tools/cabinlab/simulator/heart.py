"""The true beats, and the blood volume that they cause."""

import math
from bisect import bisect_left, bisect_right

import numpy as np

from cabinlab.simulator.scenario import Scenario
from cabinlab.simulator.timing import Episodes

_MAYER_WAVE_HZ = 0.1
_RISE_S = 0.07
_RATE_WINDOW_S, _HRV_WINDOW_S = 10, 60
_RISE_START_S = 15.0
_EARLY_PERIODS, _EARLY_VOLUME = 0.65, 0.6  # a heart that has had less time to fill pumps less
_IRREGULAR_SPREAD = 0.2


class Heart:
    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        self._rng = rng
        self._beats = [-3.0]  # times of the systolic peaks
        self._early_beats_t: set[float] = set()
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
        volume = 0.0
        for beat in self.beats_between(t - 2.5 * period_s, t + 4 * _RISE_S):
            age_s = t - beat
            wave = _bell(age_s, min(_RISE_S, 0.12 * period_s) if age_s < 0 else 0.2 * period_s)
            wave += 0.3 * _bell(age_s - 0.45 * period_s, 0.12 * period_s)
            volume += wave * (_EARLY_VOLUME if self.is_early(beat) else 1)
        return volume * (1 - 0.1 * self.breath(t))

    def _add_beat(self) -> None:
        last_t = self._beats[-1]
        interval_s = self._next_interval_s(last_t)
        if self._early.count_until(last_t) > self._early_count:
            self._early_count += 1
            # The regular beat is lost, and the one after it comes on time.
            self._beats.append(last_t + _EARLY_PERIODS * interval_s)
            self._early_beats_t.add(self._beats[-1])
            interval_s += self._next_interval_s(last_t + interval_s)
        self._beats.append(last_t + interval_s)

    def _period_s(self, t: float) -> float:
        rise = self._scenario.pulse_rise_bpm
        risen = rise - abs(max(t - _RISE_START_S, 0) % (2 * rise) - rise) if rise else 0.0
        return 60 / (self._scenario.pulse_bpm + risen)

    def _next_interval_s(self, t: float) -> float:
        chance = float(np.clip(self._rng.normal(), -3, 3))
        if self._scenario.irregular:
            return self._period_s(t) * math.exp(_IRREGULAR_SPREAD * chance)
        # Breathing in quickens the heart, blood pressure swings slowly, and the rest is chance.
        swing = -self.breath(t) + 0.8 * math.sin(2 * math.pi * _MAYER_WAVE_HZ * t) + 0.42 * chance
        return self._period_s(t) * (1 + self._scenario.variability_percent / 100 * swing)


def _bell(offset: float, width: float) -> float:
    return math.exp(-0.5 * (offset / width) ** 2)
