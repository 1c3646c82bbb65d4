"""A pulse, noise and impostors, added up in the channels of some camera."""

import numpy as np
from scipy import signal

from cabinlab.random_signals import disturbances
from cabinlab.random_signals.chance import Chance
from cabinlab.random_signals.hearts import Rhythm
from cabinpulse.core.arrays import Floats
from cabinpulse.pulse.wave.bandpass import PULSE_BAND
from cabinpulse.pulse.wave.channel_layout import ChannelLayout
from cabinpulse.pulse.wave.fixed_point import COEFFICIENT_Q
from cabinpulse.pulse.wave.palette import Palette

_ONE = 1 << COEFFICIENT_Q
_BAND = np.array([(b0, b1, b2, _ONE, a1, a2) for b0, b1, b2, a1, a2 in PULSE_BAND]) / _ONE


class Stage:
    """Sizes are spreads, as shares of the skin's level or of the face's width."""

    def __init__(
        self, chance: Chance, layout: ChannelLayout, palette: Palette, noise_share: float = 1.0
    ) -> None:
        self._chance, self._layout, self._palette = chance, layout, palette
        self._channels = np.zeros((layout.channels, len(chance.t)))
        self._pulse_size = self._random_pulse_size()
        calm = chance.scale(0.01, 0.4) if chance.happens(0.2) else 1.0
        self._noise = self._pulse_size * noise_share * calm
        self._sees_background = bool(layout.backgrounds) and chance.happens(0.92)
        # Where the colour of a rhythm cannot be told from blood's, nor checked elsewhere.
        self._blind = palette is not Palette.COLOUR and not self._sees_background

    def _random_pulse_size(self) -> float:
        return self._chance.scale(1.5e-4, 4e-3 if self._chance.happens(0.3) else 1.5e-3)

    def add_pulse(self, wave: Floats) -> None:
        chance, layout = self._chance, self._layout
        blood = np.array([chance.between(-0.1, 0.65), 1, chance.between(0.15, 1.1)])
        if self._palette is Palette.PALE and chance.happens(0.6):
            blood = 1 + 0.05 * chance.rng.normal(size=3)
        elif chance.happens(0.15):  # compression has taken much of its colour
            blood += chance.between(0.2, 0.6) * (1 - blood)
        if chance.happens(0.2):  # the regions slip, or another extractor loses it
            wave = wave * (1 - chance.between(0.5, 1) * chance.spells(chance.scale(2, 10), 1.5))
        sizes = self._pulse_size * np.exp(0.35 * chance.rng.normal(size=layout.regions))
        self._channels[layout.skin] += np.outer(np.kron(sizes, blood), wave)
        delays = chance.between(0, 0.5) * self._normal(3 * layout.regions)  # in samples
        self._channels[layout.skin] += self._pulse_size * np.outer(delays, np.gradient(wave))
        if layout.has_motion:
            self._channels[layout.motion] += np.outer(self._normal(2), wave) * chance.scale(
                2e-5, 1e-3
            )

    def add_noise(self) -> None:
        chance, layout = self._chance, self._layout
        one, colours = self._palette.has_one_channel, layout.background.stop
        sensor = self._noise * layout.regions**0.5 * chance.scale(0.2, 2.5 if one else 2)
        grain = chance.coloured(chance.between(0, 0.8) * chance.happens(0.6), 0.2, 15, colours)
        grain *= np.exp(0.3 * self._normal(colours))[:, None]
        if chance.happens(0.5):
            grain *= disturbances.restlessness(chance) ** 0.5
        self._channels[:colours] += sensor * grain
        if layout.has_motion:
            self._channels[layout.motion] += chance.scale(1e-5, 6e-4) * chance.white(2)
        for _ in range(chance.rng.integers(0, 3 if one else 5) + chance.happens(0.7)):
            most = (2.0 if self._blind else 6.0) if one else 12.0
            self._disturb(self._noise * chance.scale(0.3, most) * disturbances.movement(chance))
        if chance.happens(0.25):  # what is left of steps in exposure
            steps = np.cumsum(disturbances.jumps(chance, chance.scale(1, 10)))
            self._light(self._noise * chance.scale(1, 5) * steps, 1 + 0.5 * self._normal(3))

    def add_impostors(self, rhythm: Rhythm, pulseless: bool) -> None:
        """Rhythms as steady as a heart's, wherever something else can give them away."""
        chance, layout = self._chance, self._layout
        size = self._pulse_size * chance.scale(0.5, 25)
        if not self._blind and chance.happens(0.2):
            self._light(size * disturbances.lamp(chance), self._lamp_colour())
        if not self._blind and chance.happens(
            0.35 if layout.has_motion else 0.12
        ):  # the road, or pedals
            hz, looseness = chance.scale(0.5, 3.2), chance.scale(0.002, 0.12)
            self._move(size * disturbances.rhythm(chance, hz, looseness, 6), shown=True)
        if self._palette is not Palette.WAVE and chance.happens(0.2 if layout.has_motion else 0.08):
            colours = layout.background.stop
            errors = disturbances.key_frames(chance, colours)
            self._channels[:colours] += self._pulse_size * chance.scale(0.3, 3) * errors
        if self._blind and not pulseless and chance.happens(0.12):
            # Pedals or steps, for a while, and often at about half the pulse rate.
            pulse_hz = 1 / float(np.median(np.diff(rhythm.beats_t)))
            hz = pulse_hz * (
                chance.between(0.42, 0.58) if chance.happens(0.6) else chance.scale(0.4, 1.6)
            )
            course = disturbances.rhythm(chance, hz, chance.scale(0.02, 0.12), 5)
            course *= np.clip((chance.t - chance.between(5, chance.seconds)) / 10, 0, 1)
            self._channels[layout.skin] += self._pulse_size * chance.scale(0.4, 2.2) * course

    def filmed(self) -> Floats:
        """After the monitor's band-pass."""
        return np.asarray(signal.sosfilt(_BAND, self._recorded()))

    def _recorded(self) -> Floats:
        chance, channels = self._chance, self._channels
        if not self._sees_background:
            channels[self._layout.background] = 0
        if self._palette is Palette.COLOUR and chance.happens(0.05):  # red is clipped
            channels[: self._layout.skin.stop : 3] = 0
        if self._layout.regions > 1 and chance.happens(0.06):  # so is a whole region
            channels[:3] = 0
        if self._palette.has_one_channel:
            colours = self._layout.background.stop
            channels[:colours] = channels[1:colours:3].repeat(3, axis=0)
        if self._palette is Palette.WAVE and chance.happens(0.7):  # another program's filter
            band_hz = chance.between(0.4, 0.8), chance.scale(1.8, 6)
            theirs = signal.butter(chance.rng.integers(1, 4), band_hz, "band", fs=30, output="sos")
            channels = signal.sosfilt(theirs, channels)
        if self._palette is Palette.WAVE and chance.happens(0.3):  # and its gain control
            loudness = np.convolve(
                channels[0] ** 2, np.hanning(round(chance.scale(40, 300))), "same"
            )
            channels = channels * self._pulse_size * np.sqrt(10 / (loudness + 1e-20))
        fps = chance.rng.choice([10, 15, 20, 24, 25, 30], p=[0.04, 0.1, 0.1, 0.06, 0.15, 0.55])
        frames_t = np.arange(-1, chance.seconds + 1, 1 / fps) + chance.t[0]
        if chance.happens(0.15):  # the face is lost now and then
            lost = np.interp(frames_t, chance.t, chance.spells(chance.scale(1, 6), 1.0))
            frames_t = frames_t[lost < 0.5]
        channels = np.array(
            [np.interp(chance.t, frames_t, np.interp(frames_t, chance.t, c)) for c in channels]
        )
        return channels - channels[:, :1]

    def _disturb(self, course: Floats) -> None:
        chance = self._chance
        if chance.happens(0.6):
            self._move(course, shown=chance.happens(0.7))
        elif chance.happens(0.6):
            self._light(course, 1 + chance.scale(0.02, 0.4) * self._normal(3))
        else:  # white balance, or a codec's colour
            self._light(0.25 * course, self._normal(3))

    def _move(self, course: Floats, shown: bool) -> None:
        """Shading differs by region, has a little colour, and changes as the head turns."""
        chance, layout = self._chance, self._layout
        tint = 1 + chance.scale(0.02, 0.3) * (
            self._normal(3) + 0.5 * self._normal(layout.regions, 3)
        )
        shading = (tint * (self._normal(1) + self._normal(layout.regions, 1)) * 0.7).reshape(-1, 1)
        time_s = chance.scale(1, 10)
        turning = chance.scale(0.05, 0.8) * chance.wander(time_s, layout.regions).repeat(3, axis=0)
        turning += chance.scale(0.01, 0.15) * chance.wander(time_s, 3 * layout.regions)
        bent = course + chance.scale(0.01, 0.3) * course**2 / course.std()
        self._channels[layout.skin] += (shading + turning * np.abs(shading)) * bent
        if layout.has_motion and shown:
            self._channels[layout.motion] += np.outer(self._normal(2), course) * chance.scale(2, 40)
            spill = self._normal(len(layout.backgrounds)).repeat(3) * chance.scale(0.03, 1)
            self._channels[layout.background] += np.outer(spill, course)

    def _light(self, course: Floats, colour: Floats, unevenness: float = 1.0) -> None:
        chance, places = self._chance, self._layout.background.stop // 3
        reach = np.exp(unevenness * chance.scale(0.02, 0.5) * self._normal(places, 1))
        reach = reach * (1 + unevenness * chance.scale(0.005, 0.08) * self._normal(places, 3))
        shifting = chance.scale(0.003, 0.2) * chance.wander(chance.scale(1, 8), places)
        shares = (reach * colour).reshape(-1, 1) * (1 + unevenness * shifting.repeat(3, axis=0))
        self._channels[: 3 * places] += shares * course

    def _lamp_colour(self) -> Floats:
        """With no background to check, a green or cyan lamp would look just like blood."""
        chance = self._chance
        while True:
            colour = (
                chance.rng.random(3) ** 2 if chance.happens(0.6) else 1 + 0.07 * self._normal(3)
            )
            red, green, blue = colour
            if self._sees_background or red > 0.88 * green or blue > 1.5 * green:
                return np.asarray(colour / colour.max())

    def _normal(self, *shape: int) -> Floats:
        return self._chance.rng.normal(size=shape)
