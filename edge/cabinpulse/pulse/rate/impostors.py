"""Rhythms that are no pulse: their size, their colour or their presence elsewhere betrays them."""

import math
from collections import deque

import numpy as np

from cabinpulse.core.arrays import Floats, Spectra
from cabinpulse.pulse.rate import spectrum
from cabinpulse.pulse.rate.extractor import NOD_WIDTHS, Extractor
from cabinpulse.pulse.rate.rate_tracker import SAME_RATE_BPM, RateCandidate
from cabinpulse.pulse.wave.channel_layout import ChannelLayout

# A pulse swings the skin's level by 0.03 to 2% from trough to crest; a sine's amplitude is half.
_MIN_AMPLITUDE, _MAX_AMPLITUDE = 0.00008, 0.03
# POS sees all of a pulse, about 0.4 of one whose colour was compressed away, and none of the light.
_MIN_POS_SHARE = 0.23
# Blood moves red by about 0.43 of green and blue by 0.69.
_MAX_RED_SHARE, _MAX_BLUE_SHARE, _MIN_GREEN_SHARE = 0.85, 1.3, 0.3
_LINE_PROMINENCE = 15.0  # over the noise floor; chance hardly ever reaches it
_SIDE_LOBE_SHARE = 0.3
_BACKGROUND_SHARE = 0.3
_COLOUR_PER_WIDTH = 0.08  # the most that motion leaves in regions that are held to the skin
_MAX_CORRELATION = 0.5
_SUSPICION_S = 3
_SHARE_MEMORY = 0.9


class ImpostorCheck:
    def __init__(self, layout: ChannelLayout) -> None:
        self._layout = layout
        self._findings: deque[str | None] = deque(maxlen=_SUSPICION_S)
        self._last_bpm = 0.0
        self._shared = self._own = 0.0

    def update(
        self, rate: RateCandidate, spectra: Spectra, own: Extractor, pos: Extractor
    ) -> str | None:
        """`motion`, `light` or `size`; None if it may be a pulse. `spectra` has a row a channel."""
        self._findings.appendleft(self._examine(rate, spectra, own, pos))
        return next(filter(None, self._findings), None)

    def _examine(
        self, rate: RateCandidate, spectra: Spectra, own: Extractor, pos: Extractor
    ) -> str | None:
        layout = self._layout
        colours = spectra[: layout.background.stop].reshape(-1, 3, spectra.shape[1])
        skin = own.region_weights @ colours[: layout.regions].swapaxes(0, 1)
        grey = np.array_equal(skin[0], skin[1])
        coloured = grey or self._has_colour_of_blood(rate, spectra, skin, own, pos)
        if _in_motion(rate, spectra[layout.motion], grey):
            return "motion"
        if not _MIN_AMPLITUDE < rate.amplitude < _MAX_AMPLITUDE:
            return "size"
        backgrounds = own.colour_weights @ colours[layout.regions :]
        lit = any(_has_line(b, rate.bpm, _BACKGROUND_SHARE * rate.amplitude) for b in backgrounds)
        return "light" if lit or not coloured else None

    def _has_colour_of_blood(
        self, rate: RateCandidate, spectra: Spectra, skin: Spectra, own: Extractor, pos: Extractor
    ) -> bool:
        peak = round(rate.bpm)
        # As a matrix product it would wake BLAS's threads, which then spin in a host program.
        wave = (own.weights[:, None] * spectra).sum(axis=0)
        phase = wave[peak].conjugate() / (abs(wave[peak]) + 1e-30)
        # POS may be far noisier than green, so their agreement is gathered while the rate holds.
        memory = _SHARE_MEMORY * (abs(rate.bpm - self._last_bpm) <= SAME_RATE_BPM)
        self._last_bpm = rate.bpm
        self._shared = memory * self._shared + (pos.weights @ spectra[:, peak] * phase).real
        self._own = memory * self._own + abs(wave[peak])
        red, green, blue = skin
        excesses = (
            red - _MAX_RED_SHARE * green,
            blue - _MAX_BLUE_SHARE * green,
            _MIN_GREEN_SHARE * wave - green,
        )
        # Under broad flicker any colour shows by chance, so a wrong one must stand out.
        return self._shared > _MIN_POS_SHARE * self._own and not any(
            _stands_out(excess, peak, (excess[peak] * phase).real) for excess in excesses
        )


def may_be_blood(window: Floats, layout: ChannelLayout, weights: Floats, views: Floats) -> bool:
    """The same tests over the whole band, for beats too uneven to give a line in the spectrum.

    `views` holds the weights of POS and of green, which must both see the wave.
    """
    wave = weights @ window
    spread = float(wave.std())
    grey = np.array_equal(window[0], window[1])
    if not _MIN_AMPLITUDE < spread < _MAX_AMPLITUDE:
        return False
    if not grey and (views @ window @ wave).min() < _MIN_POS_SHARE * wave @ wave:
        return False
    least = np.full(layout.channels, _BACKGROUND_SHARE * spread)
    least[layout.motion] = NOD_WIDTHS
    return not any(
        channel.std() > size and abs(np.corrcoef(channel, wave)[0, 1]) > _MAX_CORRELATION
        for channel, size in list(zip(window, least, strict=True))[layout.skin.stop :]
    )


def foreign_rhythms_bpm(spectra: Spectra, layout: ChannelLayout) -> tuple[float, ...]:
    """The strongest rhythm of each reference that has one. Slow motion is left out as breathing."""
    references = [(green, 15, _MIN_AMPLITUDE) for green in spectra[layout.background][1::3]]
    references += [(axis, spectrum.MIN_BPM, NOD_WIDTHS) for axis in spectra[layout.motion]]
    return tuple(
        float(peak)
        for channel, slowest, least in references
        if _has_line(channel, peak := slowest + int(np.abs(channel[slowest:220]).argmax()), least)
    )


def _in_motion(rate: RateCandidate, axes: Spectra, grey: bool) -> bool:
    """A shake also leaves its harmonics in the colour."""
    least = max(NOD_WIDTHS, rate.amplitude / _COLOUR_PER_WIDTH)
    # With no colour to tell shading from blood, a smaller shake may be the cause.
    shaded = 2 * max(NOD_WIDTHS, rate.amplitude) if grey else math.inf
    limits = {1: min(least, shaded), 2: 2 * least, 3: 3 * least}
    return any(_has_line(axis, rate.bpm / n, limits[n]) for axis in axes for n in limits)


def _has_line(channel: Spectra, bpm: float, least_amplitude: float) -> bool:
    nearby = slice(round(bpm) - 2, round(bpm) + 3)
    peak = nearby.start + int(np.abs(channel[nearby]).argmax())
    amplitude = abs(channel[peak])
    # The side lobes of a strong line nearby are not lines.
    lobes = _SIDE_LOBE_SHARE * np.abs(channel[max(peak - 25, 0) : peak + 26]).max()
    return bool(amplitude > max(least_amplitude, lobes)) and _stands_out(channel, peak, amplitude)


def _stands_out(channel: Spectra, peak: int, amplitude: float) -> bool:
    if amplitude <= 0:
        return False
    floor = math.exp(spectrum.log_floor(np.abs(channel) ** 2)[peak]) * spectrum.BAND_GAIN[peak]
    return bool(amplitude**2 > _LINE_PROMINENCE * floor)
