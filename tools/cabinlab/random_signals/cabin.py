"""What a road and a real camera add to a stage: light tens of times as strong as a pulse."""

import numpy as np

from cabinlab.random_signals import disturbances
from cabinlab.random_signals.hearts import Rhythm
from cabinlab.random_signals.stage import Stage
from cabinpulse.core.arrays import Floats
from cabinpulse.pulse.wave.fixed_point import LEVEL_Q, WAVE_Q
from cabinpulse.pulse.wave.palette import Palette

_LEVEL, _WAVE_DEPTH = 100.0, 0.003


class Cabin(Stage):
    def _random_pulse_size(self) -> float:
        return self._chance.scale(2e-4, 6e-3 if self._chance.happens(0.6) else 1.5e-3)

    def add_pulse(self, wave: Floats) -> None:
        super().add_pulse(wave)
        if self._sees_background and self._chance.happens(0.06):  # a codec, or tinted infrared
            skin = self._channels[self._layout.skin]
            skin += self._chance.between(0.6, 1) * (skin[1::3].repeat(3, axis=0) - skin)

    def add_road(self, rhythm: Rhythm, pulseless: bool) -> None:
        chance = self._chance
        if self._palette is not Palette.WAVE:
            self._add_camera()
            self._add_lamps()
        if not self._blind and chance.happens(0.22):
            self.add_sun()
        if not pulseless and chance.happens(0.035 * self._blind):  # strong pedalling
            hz = chance.between(0.45, 0.55) / float(np.median(np.diff(rhythm.beats_t)))
            course = disturbances.rhythm(chance, hz, chance.scale(0.003, 0.06), 5)
            course *= np.clip((chance.t - chance.between(-20, 25)) / chance.scale(2, 10), 0, 1)
            self._channels[self._layout.skin] += self._pulse_size * chance.scale(1, 6) * course

    def add_sun(self) -> None:
        """Through trees."""
        chance = self._chance
        course = chance.coloured(chance.between(0, 1), 0.1, chance.scale(1.5, 5))
        course *= chance.scale(0.008, 0.08) * disturbances.restlessness(chance) ** 0.25
        tint = 1 + chance.scale(0.002, 0.15) * self._normal(3)
        self._light(course, tint, unevenness=chance.scale(0.01, 0.7))

    def add_key_frames(self, most: float) -> None:
        """A part of their errors has blood's colour. `most` is in sizes of the pulse."""
        chance, colours = self._chance, self._layout.background.stop
        errors = disturbances.key_frames(chance, colours + 1)
        lean = np.resize([chance.between(0.2, 1), 1, chance.between(0.5, 1)], (colours, 1))
        lean[self._layout.background] *= chance.between(0, 1)
        errors = chance.scale(0.2, 1) * errors[:-1] + lean * errors[-1]
        self._channels[:colours] += self._pulse_size * chance.scale(0.3, most) * errors

    def add_seams(self) -> None:
        """A wave that was extracted in pieces fades where they meet."""
        chance = self._chance
        piece_s, half_s = chance.scale(5, 15), chance.scale(0.5, 1.6)
        from_seam_s = np.abs((chance.t + chance.between(0, piece_s)) % piece_s - piece_s / 2)
        self._channels -= self._channels.mean(axis=1, keepdims=True)
        self._channels *= np.minimum(from_seam_s / half_s, 1)

    def levels(self) -> list[list[int]]:
        chance, colours = self._chance, self._layout.background.stop
        channels = self._recorded()
        if self._palette is Palette.PALE and chance.happens(0.45):  # one picture at three gains
            same = channels[1:colours:3].repeat(3, axis=0)
            channels[:colours] = same + chance.scale(0.005, 0.3) * (channels[:colours] - same)
        if self._palette is Palette.WAVE:
            gain = _WAVE_DEPTH * chance.scale(0.3, 1) * (-1 if chance.happens(0.1) else 1)
            channels *= gain / np.abs(channels - channels.mean()).mean()
        channels[:colours] = _LEVEL * np.exp(-channels[:colours].clip(-3, 3)) * (1 << LEVEL_Q)
        channels[colours:] *= 1 << WAVE_Q
        levels: list[list[int]] = np.rint(channels.T).astype(int).tolist()
        return levels

    def _add_camera(self) -> None:
        chance, colours = self._chance, self._layout.background.stop
        if not self._palette.has_one_channel and chance.happens(0.35):  # noise in brightness alone
            grain = chance.coloured(chance.between(0.2, 1.2), 0.2, 15, colours // 3)
            self._channels[:colours] += self._noise * chance.scale(0.5, 4) * grain.repeat(3, axis=0)
        if self._layout.regions > 2 and chance.happens(0.12 if self._layout.has_motion else 0.55):
            self.add_key_frames(3)
        if chance.happens(0.12):  # steps in exposure
            steps = np.cumsum(disturbances.jumps(chance, chance.scale(1, 12)))
            tint = 1 + chance.scale(0.01, 0.5) * self._normal(3)
            self._light(chance.scale(0.01, 0.15) * steps, tint, unevenness=0.2)

    def _add_lamps(self) -> None:
        chance, places = self._chance, self._layout.background.stop // 3
        turns = chance.scale(0.6, 3) * chance.t + chance.between(0, 1)
        if not self._blind and chance.happens(0.1):
            self._shine(chance.scale(0.05, 1.2) * disturbances.passing_lamps(chance, places))
        if chance.happens(0.08):  # an indicator, whose edges give it away
            lit = np.convolve(turns % 1 < chance.between(0.3, 0.6), np.hanning(5) / 2, "same")
            self._shine(chance.scale(0.02, 3) * (lit if chance.happens(0.5) else lit.round()))
        if not self._sees_background and chance.happens(0.06):  # too pure and too even for a heart
            size = self._pulse_size * chance.scale(2, 60)
            self._light(size * np.sin(2 * np.pi * turns), chance.rng.random(3) ** 0.5)

    def _shine(self, strength: Floats) -> None:
        """A lamp's light adds to the cabin's, and a bright channel may clip."""
        chance, places = self._chance, self._layout.background.stop // 3
        colour = np.array([1, chance.between(0.4, 1), chance.between(0.1, 1)])
        colour **= chance.between(-0.2, 1)
        reach = np.exp(chance.scale(0.02, 0.5) * self._normal(places, 1)) * strength
        light = np.log1p(reach.repeat(3, axis=0) * np.tile(colour, places)[:, None])
        if chance.happens(0.3):
            knees = chance.scale(0.3, 3) * np.exp(0.4 * self._normal(3 * places, 1))
            light = knees * np.tanh(light / knees)
        self._channels[: 3 * places] -= light
