"""One unbroken stretch of skin signal, from colour to rate and timed beats."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cabinpulse.observation import Colour
from cabinpulse.pulse import spectrum
from cabinpulse.pulse.beats import BeatTimer, TimedBeat
from cabinpulse.pulse.extract import Extractor, Waves
from cabinpulse.pulse.fixed import GAIN_Q, LEVEL_Q, SAMPLE_HZ, WAVE_Q, shifted, to_fixed
from cabinpulse.pulse.fusion import Fusion, may_be_blood
from cabinpulse.pulse.rate import RateTracker
from cabinpulse.pulse.resample import Resampler

_FIRST_LOOK_S = 3.5
_USUAL_PERIOD = round(0.8 * SAMPLE_HZ)
# A pulse swings the skin's level by 0.03 to 2% from trough to crest; POS can double that.
_MIN_AMPLITUDE, _MAX_AMPLITUDE = 0.0001, 0.03


@dataclass(frozen=True, slots=True)
class Reading:
    bpm: float
    quality: float
    method: str


class Track:
    def __init__(self, t: float, colours: Sequence[Colour], method: str) -> None:
        self.start_t = self.last_t = t
        levels = _fixed_levels(colours)
        self._resampler = Resampler(round(t * 1e6), levels)
        self._extractors = [Extractor(*levels[i : i + 3]) for i in range(0, len(levels), 3)]
        self._window: deque[list[Waves]] = deque(maxlen=spectrum.WINDOW_S * SAMPLE_HZ)
        self._fusion = Fusion(("pos", "green") if method == "auto" else (method,))
        self._rate = RateTracker()
        self._timer = BeatTimer(t + 0.5 / SAMPLE_HZ)
        # What the once-a-second analysis hands back to the per-frame path.
        self._wave_index = Waves._fields.index("green" if method == "auto" else method)
        self._weights = [(1 << GAIN_Q) // len(colours)] * len(colours)
        self._period = _USUAL_PERIOD

    def update(self, t: float, colours: Sequence[Colour]) -> list[TimedBeat]:
        self.last_t = t
        beats = []
        for levels in self._resampler.update(round(t * 1e6), _fixed_levels(colours)):
            regions = [e.update(*levels[3 * i : 3 * i + 3]) for i, e in enumerate(self._extractors)]
            self._window.append(regions)
            fused = sum(
                w * r[self._wave_index] for w, r in zip(self._weights, regions, strict=True)
            )
            if beat := self._timer.update(shifted(fused, GAIN_Q), self._period):
                beats.append(beat)
        return beats

    def analyse(self) -> Reading | None:
        """Call once a second. None until there is enough signal to look at."""
        if len(self._window) < _FIRST_LOOK_S * SAMPLE_HZ:
            return None
        window = np.array(self._window, float).T / (1 << WAVE_Q)
        blend = self._fusion.update(window)
        rate = self._rate.update(blend.wave)
        self._wave_index = Waves._fields.index(blend.method)
        self._weights = [to_fixed(weight, GAIN_Q) for weight in blend.weights.tolist()]
        bpm = min(max(rate.bpm, spectrum.MIN_BPM), spectrum.MAX_BPM)
        self._period = round(60 * SAMPLE_HZ / bpm)
        plausible = (
            spectrum.MIN_BPM <= rate.bpm <= spectrum.MAX_BPM
            and _MIN_AMPLITUDE < rate.amplitude < _MAX_AMPLITUDE
            and (blend.method == "pos" or may_be_blood(window, blend.weights, bpm))
        )
        return Reading(bpm, rate.quality if plausible else 0.0, blend.method)


def _fixed_levels(colours: Sequence[Colour]) -> list[int]:
    return [to_fixed(level, LEVEL_Q) for colour in colours for level in colour]
