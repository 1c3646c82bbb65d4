"""From observations to band-passed channels on an even clock, in integers.

A colour channel is its relative darkening, so that a beat points up and a change of light adds
the same to skin and background. A motion channel is in face widths.
"""

from cabinpulse.core.arrays import Integers
from cabinpulse.core.observation import Observation
from cabinpulse.pulse.wave.bandpass import PULSE_BAND_FROM_CHANGES, FilterBank
from cabinpulse.pulse.wave.channel_layout import ChannelLayout
from cabinpulse.pulse.wave.exposure_steps import ExposureStepFilter
from cabinpulse.pulse.wave.fixed_point import LEVEL_Q, WAVE_Q, shifted, to_fixed
from cabinpulse.pulse.wave.resampler import Resampler

_LEVEL, _WHOLE = 1 << LEVEL_Q, 1 << WAVE_Q
_UNSEEN = (128.0, 128.0, 128.0)
_MAX_WIDTHS = 256.0
_GAP_SAMPLES = 9
_TINT_Q, _TINT_EVERY, _TINT_BITS = 20, 8, 3  # a running mean over about two seconds


class Channels:
    def __init__(self, first: Observation) -> None:
        self.layout = ChannelLayout.of(first)
        self._width_px = abs(first.face_width_px or 1.0)
        self._backgrounds = dict.fromkeys(self.layout.backgrounds, _UNSEEN)
        self._place = [0, 0] * self.layout.has_motion
        self._resampler = Resampler(round(first.t * 1e6), levels := self._fixed(first))
        self._filter = ChannelFilter(self.layout, levels)

    def update(self, observation: Observation) -> list[Integers]:
        """The samples, in WAVE_Q, that this frame completes."""
        samples = self._resampler.update(round(observation.t * 1e6), self._fixed(observation))
        # What the colour did while the face was lost is unknown, and is no part of the pulse.
        if observation.exposure_step is not None or len(samples) > _GAP_SAMPLES:
            self._filter.steps.expect(len(samples) + 2)  # the frame is in the next two changes too
        return [self._filter.update(levels) for levels in samples]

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


class ChannelFilter:
    """Plain integers, since numpy takes longer to start on so few than to finish.

    A colour's change is divided by its green, times its usual tint. Divided by its own level, a
    coloured lamp would seem to change colour as it brightens, and no fixed mix could cancel it.
    """

    def __init__(self, layout: ChannelLayout, levels: list[int]) -> None:
        self.steps = ExposureStepFilter(layout)
        self._band = FilterBank(PULSE_BAND_FROM_CHANGES, layout.channels + 1)
        self._greens = [colour // 3 * 3 + 1 for colour in range(layout.background.stop)]
        self._last, self._count, self._tints = levels, 0, self._tints_of(levels)

    def update(self, levels: list[int]) -> Integers:
        last, self._last, self._count = self._last, levels, self._count + 1
        if self._count % _TINT_EVERY == 0:
            tints = zip(self._tints, self._tints_of(levels), strict=True)
            self._tints = [usual + shifted(now - usual, _TINT_BITS) for usual, now in tints]
        changes = [
            (old - new << WAVE_Q) // (((last[green] + levels[green]) * tint >> _TINT_Q + 1) + 1)
            for old, new, green, tint in zip(last, levels, self._greens, self._tints, strict=False)
        ]
        changes += [last[axis] - levels[axis] for axis in range(len(changes), len(levels))]
        if min(changes) < -_WHOLE or max(changes) > _WHOLE:
            changes = [max(-_WHOLE, min(change, _WHOLE)) for change in changes]
        return self._band.update(self.steps.update(changes))

    def _tints_of(self, levels: list[int]) -> list[int]:
        return [
            (max(level, _LEVEL) << _TINT_Q) // max(levels[green], _LEVEL)
            for level, green in zip(levels, self._greens, strict=False)
        ]
