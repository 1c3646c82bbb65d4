"""The normal intervals in a stretch of beats, and how much of their variation is timing noise."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cabinpulse.core.arrays import Floats, Mask, median
from cabinpulse.pulse.beats.beat_validator import Beat

# An ectopic beat makes a step between intervals that is both unusual and large.
_MAX_STEP_SPREADS, _MIN_ODD_STEP_SHARE = 4.0, 0.1
_MAX_MISFIT_USUALS, _MIN_ODD_MISFIT_MS = 2.2, 6.0  # of a beat bent by a jolt
_LEEWAY = (9.0, 12.0), (1.0, 1.5)  # at these apparent noises, the noise may be this much more
_BAND_EDGES = (0.2, 0.28, 0.36, 0.43)  # in cycles a beat
_ALTERNATING_SHARE = (
    0.42  # of the steps' power in the intervals: a third for noise, for hearts more
)
_QUICK_CYCLES = 0.36
_NOISE_DOUBT = 0.3  # of the estimate of the noise's power
# Both as found against contact sensors and the simulator. Neighbouring beats overlap, so a
# share of each step between intervals shows as misfit without any noise.
_NOISE_SCALE, _OVERLAP_SHARE = 1.9, 0.1


class NnIntervals:
    """In milliseconds. NaN marks a break, so that no step is taken across one."""

    def __init__(self, beats: Sequence[Beat]) -> None:
        self._beats = beats[1:]
        self.t = np.array([beat.t for beat in self._beats])
        self.measured = np.array([beat.ibi_ms or np.nan for beat in self._beats])
        irregular = np.array([beat.irregular for beat in self._beats], bool)
        bent = _bent(beats)
        unfit = irregular | bent[1:] | bent[:-1]
        self.normal = _without_odd_ones(np.where(unfit, np.nan, self.measured))
        self.steps = np.diff(self.normal)

    @property
    def step_count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.steps)))

    @property
    def covered_s(self) -> float:
        return float(np.nansum(self.normal)) / 1000

    @cached_property
    def log_sizes(self) -> Floats:
        return np.where(np.isnan(self.normal), np.nan, np.log([b.timed.size for b in self._beats]))

    @property
    def misfit_noise_ms(self) -> float:
        return math.sqrt(np.mean([beat.timed.noise_ms**2 for beat in self._beats]))

    @cached_property
    def noise_ms(self) -> float:
        """The spread of a beat's time that is not the heart's.

        It is never more than the intervals allow. Where beats look noisy, and a heart's share of
        that limit is small, the limit is the better estimate.
        """
        apparent_ms = self.apparent_noise_ms
        leeway = float(np.interp(apparent_ms, *_LEEWAY))
        return min(leeway * apparent_ms, 1.05 * self.most_noise_ms)

    @cached_property
    def apparent_noise_ms(self) -> float:
        """Noise at the pulse's own rate leaves no misfit, but it changes sizes as much as times."""
        # A third difference has 20 times the power of white noise, and little of breathing's.
        jitter = np.diff(self.log_sizes, 3)
        if np.isnan(jitter).all():
            return math.inf
        timed = [b.timed for b, x in zip(self._beats, self.normal, strict=True) if not np.isnan(x)]
        by_size = np.nanmean(jitter**2) / 20 * np.mean([beat.rise_ms for beat in timed]) ** 2
        by_misfit = np.mean([beat.noise_ms**2 for beat in timed])
        by_overlap = _OVERLAP_SHARE**2 * np.nanmean(self.steps**2)
        return math.sqrt(_NOISE_SCALE * max((by_size + by_misfit) / 2 - by_overlap, 0))

    @cached_property
    def most_noise_ms(self) -> float:
        """The noise if it alone made the intervals alternate quickly, as a heart hardly does."""
        cycles, power, per_noise = self._step_spectrum
        quick = cycles > _QUICK_CYCLES
        return math.sqrt(power[quick].sum() / per_noise[quick].sum())

    @cached_property
    def rmssd_ms(self) -> float:
        """Less the noise, which adds six times its own power to the square.

        Noise lies mostly in quicker swings than a heart's, so it is taken out band by band, and a
        remainder that chance could have left counts for less.
        """
        cycles, power, per_noise = self._step_spectrum
        band = np.digitize(cycles, _BAND_EDGES)
        noise = np.bincount(band, per_noise) * self.noise_ms**2
        excess = np.maximum(np.bincount(band, power) - noise, 0)
        chance = noise * np.sqrt(2 / np.maximum(np.bincount(band), 1) + _NOISE_DOUBT**2)
        return math.sqrt(excess @ np.minimum(excess / (3 * chance + 1e-9), 1))

    @property
    def may_be_all_noise(self) -> bool:
        """Whether they only alternate, as noise makes them, and the beats look about that noisy."""
        step_power = np.nanmean(self.steps**2)
        alternating = np.nanvar(self.normal) < _ALTERNATING_SHARE * step_power
        return bool(alternating and 6 * (2 * self.apparent_noise_ms) ** 2 > step_power)

    @property
    def sdnn_ms(self) -> float:
        spread = np.nanvar(self.normal, ddof=1) - 2 * self.noise_ms**2
        return math.sqrt(max(spread, self.rmssd_ms**2 / 4))

    @property
    def pnn50_percent(self) -> float:
        steps = np.abs(self.steps[~np.isnan(self.steps)])
        heart_share = self.rmssd_ms / (math.sqrt(np.mean(steps**2)) + 1e-9)
        return float(100 * np.mean(heart_share * steps > 50))

    @cached_property
    def _step_spectrum(self) -> tuple[Floats, Floats, Floats]:
        """Each bin's frequency, its share of the steps' mean square, and that of 1 ms of noise."""
        count = len(self.steps)
        cycles = np.abs(np.fft.fftfreq(count))
        power = np.abs(np.fft.fft(np.nan_to_num(self.steps))) ** 2 / (count * self.step_count)
        # A break spreads some of the noise's power into the slower bins.
        known = ~np.isnan(self.steps)
        pairs = [np.count_nonzero(known[lag:] & known[:-lag]) / self.step_count for lag in (1, 2)]
        turn = 2 * np.pi * cycles
        per_noise = (6 - 8 * pairs[0] * np.cos(turn) + 2 * pairs[1] * np.cos(2 * turn)) / count
        return cycles, power, per_noise


def _bent(beats: Sequence[Beat]) -> Mask:
    misfits_ms = np.array([beat.timed.noise_ms for beat in beats])
    usual_ms = median(misfits_ms) if beats else 0.0
    odd = misfits_ms > max(_MAX_MISFIT_USUALS * usual_ms, _MIN_ODD_MISFIT_MS)
    return np.asarray(odd | np.array([beat.timed.bent for beat in beats], bool))


def _without_odd_ones(intervals: Floats) -> Floats:
    """Drops both sides of each odd step, and any interval that has no neighbour to vouch for it."""
    steps = np.abs(np.diff(intervals))
    if np.isnan(steps).all():
        return np.full_like(intervals, np.nan)
    spread = 1.48 * median(steps)
    limit = max(_MAX_STEP_SPREADS * spread, _MIN_ODD_STEP_SHARE * median(intervals))
    sides = np.concatenate([[np.nan], steps, [np.nan]])
    return np.where(np.fmax(sides[:-1], sides[1:]) <= limit, intervals, np.nan)
