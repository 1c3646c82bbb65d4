"""From observations to band-passed channels on an even clock, in integers.

A colour channel is the logarithm of its darkening, so that a beat points up and a change of light
adds the same to skin and background. A motion channel is in face widths.
"""

from cabinpulse.core.arrays import Integers
from cabinpulse.core.observation import Observation
from cabinpulse.pulse.wave.bandpass import PULSE_BAND_FROM_CHANGES, FilterBank
from cabinpulse.pulse.wave.channel_layout import ChannelLayout
from cabinpulse.pulse.wave.exposure_steps import ExposureStepFilter
from cabinpulse.pulse.wave.fixed_point import LEVEL_Q, WAVE_Q, to_fixed
from cabinpulse.pulse.wave.resampler import Resampler

_LEVEL, _WHOLE = 1 << LEVEL_Q, 1 << WAVE_Q
_UNSEEN = (128.0, 128.0, 128.0)
_MAX_WIDTHS = 256.0
_GAP_SAMPLES = 9


class Channels:
    def __init__(self, first: Observation) -> None:
        self.layout = ChannelLayout.of(first)
        self._width_px = abs(first.face_width_px or 1.0)
        self._backgrounds = dict.fromkeys(self.layout.backgrounds, _UNSEEN)
        self._place = [0, 0] * self.layout.has_motion
        self._last = self._fixed(first)
        self._resampler = Resampler(round(first.t * 1e6), self._last)
        self.steps = ExposureStepFilter(self.layout)
        self._filter = FilterBank(PULSE_BAND_FROM_CHANGES, self.layout.channels)
        self._colours = self.layout.background.stop

    def update(self, observation: Observation) -> list[Integers]:
        """The samples, in WAVE_Q, that this frame completes."""
        samples = self._resampler.update(round(observation.t * 1e6), self._fixed(observation))
        # What the colour did while the face was lost is unknown, and is no part of the pulse.
        if observation.exposure_step is not None or len(samples) > _GAP_SAMPLES:
            self.steps.expect(len(samples) + 2)  # the frame is also part of the next two changes
        return [self._filter.update(self.steps.update(self._changes(s))) for s in samples]

    def _changes(self, levels: list[int]) -> list[int]:
        # Plain integers, since numpy takes longer to start on so few than to finish.
        pairs, self._last = list(zip(self._last, levels, strict=True)), levels
        changes = [
            (old - new << WAVE_Q) // (old + new >> 1 if old + new > 2 * _LEVEL else _LEVEL)
            for old, new in pairs[: self._colours]
        ]
        changes += [old - new for old, new in pairs[self._colours :]]
        if min(changes) < -_WHOLE or max(changes) > _WHOLE:
            return [max(-_WHOLE, min(change, _WHOLE)) for change in changes]
        return changes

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
        return [round(level * _LEVEL) for colour in colours for level in colour] + self._place
