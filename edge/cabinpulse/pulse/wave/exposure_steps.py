"""Steps in exposure or white balance, which are far larger than a pulse."""

from cabinpulse.pulse.wave.channel_layout import ChannelLayout
from cabinpulse.pulse.wave.fixed_point import GAIN_Q, WAVE_Q, shifted, to_fixed

# A step is a change within one sample that is both unusual and steeper than any pulse.
_STEP_USUALS = 4
_MIN_STEPS = [to_fixed(change, WAVE_Q) for change in (0.0028, 0.006, 0.0042)]  # R, G, B
_USUAL_BITS = 5  # the usual change is a running mean over 2**5 samples


class ExposureStepFilter:
    """Takes out a step in exposure or white balance, which would ring in the band for seconds.

    All channels are turned down alike, so that what is left of the step still cancels between them.
    """

    def __init__(self, layout: ChannelLayout) -> None:
        self._regions, self._colours = layout.regions, layout.background.stop
        self._expected = 0
        self._usual = [step // _STEP_USUALS for step in _MIN_STEPS]

    def expect(self, samples: int) -> None:
        """The exposure is changing, perhaps too gently to be noticed: hold all colours."""
        self._expected = samples

    def update(self, changes: list[int]) -> list[int]:
        """What was taken out of the skin comes last: a flashing lamp leaves its rhythm there."""
        if self._expected:
            self._expected -= 1
            return [0] * self._colours + changes[self._colours :] + [0]
        by_colour = [changes[colour : 3 * self._regions : 3] for colour in range(3)]
        totals = [sum(map(abs, regions)) for regions in by_colour]
        share, grey = 1 << GAIN_Q, totals[0] == totals[1]
        for colour, total in enumerate(totals):
            size, usual = total // self._regions, self._usual[colour]
            limit = max(_STEP_USUALS * usual, _MIN_STEPS[1 if grey else colour])
            share = min(share, (limit << GAIN_Q) // max(size, 1))
            self._usual[colour] += shifted(min(size, limit) - usual, _USUAL_BITS)
        if share == 1 << GAIN_Q:
            return [*changes, 0]
        step = max(map(sum, by_colour), key=abs) // self._regions
        *kept, left = (change * share**3 >> 3 * GAIN_Q for change in (*changes, step))
        return [*kept, step - left]
