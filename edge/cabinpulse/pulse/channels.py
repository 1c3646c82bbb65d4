"""From observations to band-passed channels on an even clock, in integers.

A colour channel is the logarithm of its darkening, so that a beat points up and a change of light
adds the same to skin and background. A motion channel is in face widths.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from cabinpulse.arrays import Integers
from cabinpulse.observation import BACKGROUND_REGIONS, Observation
from cabinpulse.pulse.bandpass import PULSE_BAND_FROM_CHANGES, Filter
from cabinpulse.pulse.fixed import GAIN_Q, LEVEL_Q, WAVE_Q, shifted, to_fixed
from cabinpulse.pulse.flashes import Flashes
from cabinpulse.pulse.resample import Resampler

_UNSEEN = (128.0, 128.0, 128.0)
_MAX_WIDTHS = 256.0
# A step is a change within one sample that is both unusual and steeper than any pulse.
_STEP_USUALS = 4
_MIN_STEPS = [to_fixed(change, WAVE_Q) for change in (0.0028, 0.006, 0.0042)]  # R, G, B
_REMEMBERED_STEPS = 64
_USUAL_BITS = 5  # the usual change is a running mean over 2**5 samples


@dataclass(frozen=True, slots=True)
class Layout:
    """The channels' order: R, G, B of each skin region, then of each background, then x and y."""

    regions: int
    backgrounds: tuple[str, ...] = ()
    has_motion: bool = False

    @classmethod
    def of(cls, observation: Observation) -> "Layout":
        has_motion = bool(observation.face_width_px and observation.face_x_px is not None)
        # A background that is outside the picture now may come into it.
        expected = BACKGROUND_REGIONS if has_motion else ()
        backgrounds = tuple(sorted({*observation.background, *expected}))
        return cls(len(observation.skin), backgrounds, has_motion)

    @property
    def skin(self) -> slice:
        return slice(0, 3 * self.regions)

    @property
    def background(self) -> slice:
        return slice(self.skin.stop, self.skin.stop + 3 * len(self.backgrounds))

    @property
    def motion(self) -> slice:
        return slice(self.background.stop, self.background.stop + 2 * self.has_motion)

    @property
    def channels(self) -> int:
        return int(self.motion.stop)


class Channels:
    def __init__(self, first: Observation) -> None:
        self.layout = Layout.of(first)
        self._width_px = abs(first.face_width_px or 1.0)
        self._backgrounds = dict.fromkeys(self.layout.backgrounds, _UNSEEN)
        self._place = [0, 0] * self.layout.has_motion
        self._last = np.array(self._fixed(first))
        self._resampler = Resampler(round(first.t * 1e6), self._last.tolist())
        self.steps = StepGuard(self.layout)
        self._filter: Filter[Integers] = Filter(PULSE_BAND_FROM_CHANGES)

    def update(self, observation: Observation) -> list[Integers]:
        """The samples, in WAVE_Q, that this frame completes."""
        samples = self._resampler.update(round(observation.t * 1e6), self._fixed(observation))
        if observation.exposure_step is not None:
            self.steps.expect(len(samples) + 2)  # the frame is also part of the next two changes
        return [self._filter.update(self.steps.update(self._changes(np.array(s)))) for s in samples]

    def _changes(self, levels: Integers) -> Integers:
        changes = self._last - levels
        colours = slice(self.layout.background.stop)
        means = np.maximum(self._last[colours] + levels[colours] >> 1, 1 << LEVEL_Q)
        changes[colours] = (changes[colours] << WAVE_Q) // means
        self._last = levels
        return np.asarray(np.minimum(np.maximum(changes, -1 << WAVE_Q), 1 << WAVE_Q))

    def _fixed(self, observation: Observation) -> list[int]:
        """Whatever this frame lacks keeps its last value."""
        for name, held in self._backgrounds.items():
            self._backgrounds[name] = observation.background.get(name, held)
        x_px, y_px = observation.face_x_px, observation.face_y_px
        if self.layout.has_motion and x_px is not None and y_px is not None:
            widths = (
                max(-_MAX_WIDTHS, min(px / self._width_px, _MAX_WIDTHS)) for px in (x_px, y_px)
            )
            self._place = [to_fixed(width, WAVE_Q) for width in widths]
        colours = [*observation.skin.values(), *self._backgrounds.values()]
        return [to_fixed(level, LEVEL_Q) for colour in colours for level in colour] + self._place


class StepGuard:
    """Takes out a step in exposure or white balance, which would ring in the band for seconds.

    All channels are turned down alike, so that what is left of the step still cancels between them.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.flashes = Flashes()
        self._recent: deque[int] = deque(maxlen=_REMEMBERED_STEPS)  # as numbers of samples
        self._count = self._expected_until = 0
        self._usual = [step // _STEP_USUALS for step in _MIN_STEPS]

    def stepped_near(self, sample: float, reach: float) -> bool:
        return any(abs(step - sample) <= reach for step in self._recent)

    def expect(self, samples: int) -> None:
        """The exposure is changing, perhaps too gently to be noticed: hold all colours."""
        self._expected_until = self._count + samples

    def update(self, changes: Integers) -> Integers:
        by_region = changes[self._layout.skin].reshape(-1, 3)
        self.flashes.update(max(by_region.sum(axis=0).tolist(), key=abs) // self._layout.regions)
        if self._count < self._expected_until:
            self._count += 1
            changes[: self._layout.background.stop] = 0
            return changes
        totals = np.abs(by_region).sum(axis=0).tolist()
        share, grey = 1 << GAIN_Q, totals[0] == totals[1]
        for colour, total in enumerate(totals):
            size, usual = total // self._layout.regions, self._usual[colour]
            limit = max(_STEP_USUALS * usual, _MIN_STEPS[1 if grey else colour])
            share = min(share, (limit << GAIN_Q) // max(size, 1))
            self._usual[colour] += shifted(min(size, limit) - usual, _USUAL_BITS)
        if share < 1 << GAIN_Q - 1:
            self._recent.append(self._count)
        self._count += 1
        return changes if share == 1 << GAIN_Q else changes * share**3 >> 3 * GAIN_Q
