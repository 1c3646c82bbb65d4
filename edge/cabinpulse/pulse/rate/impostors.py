"""Rhythms that are no pulse: their size, their colour or their presence elsewhere betrays them.

The rate network weighs the same signs. These checks are physics, and hold where it has not learnt.
"""

import math
from collections import deque

import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.pulse.rate.evidence import (
    BACKGROUND,
    COLOURS,
    MOTION_X,
    MOTION_Y,
    ROUGHNESS,
    Evidence,
)
from cabinpulse.pulse.rate.extractor import GREEN, NOD_WIDTHS, POS
from cabinpulse.pulse.rate.spectrum import BIN_BPM, MIN_BPM, bin_of
from cabinpulse.pulse.wave.channel_layout import ChannelLayout
from cabinpulse.pulse.wave.palette import Palette

# A pulse swings the skin's level by 0.03 to 2% from trough to peak; a sine's amplitude is half.
_MIN_AMPLITUDE, _MAX_AMPLITUDE = 0.00008, 0.03
# POS sees all of a pulse, about 0.4 of one whose colour was compressed away, and none of the light.
_MIN_POS_SHARE = 0.23
# Blood moves red by about 0.43 of green and blue by 0.69.
_MAX_RED_SHARE, _MAX_BLUE_SHARE, _MIN_GREEN_SHARE = 0.85, 1.3, 0.3
_LINE_PROMINENCE = 15.0  # over the noise floor; chance hardly ever reaches it
_SIDE_LOBE_SHARE, _SIDE_LOBE_BINS = 0.3, 12
_BACKGROUND_SHARE = 0.3
_COLOUR_PER_WIDTH = 0.08  # the most that motion leaves in regions that are held to the skin
_MAX_CORRELATION = 0.5
_KEY_FRAME_ROUGHNESS, _MIN_ROUGH_REGIONS = 0.25, 3
_SUSPICION_S = 3


class ImpostorCheck:
    def __init__(self, layout: ChannelLayout) -> None:
        # In one region's three channels, the steep rise of a clean beat is as rough as a key frame.
        self._sees_key_frames = layout.regions >= _MIN_ROUGH_REGIONS
        self._findings: deque[str | None] = deque(maxlen=_SUSPICION_S)

    def update(self, bpm: float, view: int, evidence: Evidence, palette: Palette) -> str | None:
        """`motion`, `light`, `size` or `codec`; None if it may be a pulse."""
        coded = self._sees_key_frames and _has_line(evidence, ROUGHNESS, bpm, _KEY_FRAME_ROUGHNESS)
        self._findings.appendleft("codec" if coded else _examine(bpm, view, evidence, palette))
        return next(filter(None, self._findings), None)


def _examine(bpm: float, view: int, evidence: Evidence, palette: Palette) -> str | None:
    peak = evidence.peak_near(view, bpm)
    amplitude = evidence.amplitude(peak)
    if _in_motion(bpm, amplitude, evidence, palette):
        return "motion"
    if palette is not Palette.WAVE and not _MIN_AMPLITUDE < amplitude < _MAX_AMPLITUDE:
        return "size"
    green_amplitude = max(amplitude, math.sqrt(evidence.power[COLOURS.start, peak]))
    lit = _has_line(evidence, BACKGROUND, bpm, _BACKGROUND_SHARE * green_amplitude)
    miscoloured = palette is Palette.COLOUR and _is_unlike_blood(evidence, view, peak)
    return "light" if lit or miscoloured else None


def _is_unlike_blood(evidence: Evidence, view: int, peak: int) -> bool:
    """Under broad flicker any colour shows by chance, so a wrong one must stand out."""
    red, green, blue = evidence.colour_at(view, peak)
    excesses = np.array(
        [
            _MIN_GREEN_SHARE * math.sqrt(evidence.power[view, peak]) - green,
            red - _MAX_RED_SHARE * green,
            blue - _MAX_BLUE_SHARE * green,
        ]
    )
    return bool((excesses > np.sqrt(_LINE_PROMINENCE * evidence.floor[COLOURS, peak])).any())


def may_be_blood(
    window: Floats, layout: ChannelLayout, weights: Floats, view: int, palette: Palette
) -> bool:
    """The same tests over the whole band, for beats too uneven to give a line in the spectrum."""
    waves = weights @ window
    wave, spread = waves[view], float(waves[view].std())
    if not _MIN_AMPLITUDE < spread < _MAX_AMPLITUDE:
        return False
    if palette is Palette.COLOUR and min(waves[[POS, GREEN]] @ wave) < _MIN_POS_SHARE * wave @ wave:
        return False
    least = np.full(layout.channels, _BACKGROUND_SHARE * spread)
    least[layout.motion] = NOD_WIDTHS
    return not any(
        channel.std() > size and abs(np.corrcoef(channel, wave)[0, 1]) > _MAX_CORRELATION
        for channel, size in list(zip(window, least, strict=True))[layout.skin.stop :]
    )


def light_rhythms_bpm(evidence: Evidence) -> tuple[float, ...]:
    return _strongest_line_bpm(evidence, BACKGROUND, 15, _MIN_AMPLITUDE)


def shake_rhythms_bpm(evidence: Evidence) -> tuple[float, ...]:
    """Slow motion is left out as breathing."""
    x, y = (_strongest_line_bpm(evidence, row, MIN_BPM, NOD_WIDTHS) for row in (MOTION_X, MOTION_Y))
    return x + y


def _strongest_line_bpm(
    evidence: Evidence, row: int, slowest_bpm: float, least_amplitude: float
) -> tuple[float, ...]:
    """Empty if it does not stand out."""
    first = bin_of(slowest_bpm)
    bpm = BIN_BPM * (first + float(evidence.power[row, first : bin_of(220)].argmax()))
    return (bpm,) if _has_line(evidence, row, bpm, least_amplitude) else ()


def _in_motion(bpm: float, amplitude: float, evidence: Evidence, palette: Palette) -> bool:
    """A shake also leaves its harmonics in the colour."""
    least = max(NOD_WIDTHS, amplitude / _COLOUR_PER_WIDTH)
    # With no colour to tell shading from blood, a smaller shake may be the cause.
    shaded = math.inf if palette is Palette.COLOUR else 2 * max(NOD_WIDTHS, amplitude)
    limits = {1: min(least, shaded), 2: 2 * least, 3: 3 * least}
    axes = MOTION_X, MOTION_Y
    return any(_has_line(evidence, axis, bpm / n, limits[n]) for axis in axes for n in limits)


def _has_line(evidence: Evidence, row: int, bpm: float, least_amplitude: float) -> bool:
    peak, power = evidence.peak_near(row, bpm), evidence.power[row]
    if power[peak] <= max(least_amplitude**2, _LINE_PROMINENCE * evidence.floor[row, peak]):
        return False
    # The side lobes of a strong line nearby are not lines.
    nearby = power[max(peak - _SIDE_LOBE_BINS, 0) : peak + _SIDE_LOBE_BINS + 1]
    return bool(power[peak] > _SIDE_LOBE_SHARE**2 * nearby.max())
