"""What a source's colours can tell about blood."""

from enum import Enum

from cabinpulse.core.observation import Colour, Observation

# Of green. Under white or warm light, skin has less blue and more red.
_MIN_PINK_BLUE, _MIN_SKIN_RED = 1.05, 1.1
_MAX_TINT_DIFFERENCE = 0.04
_NO_TINT = (1.0, 1.0, 1.0)


class Palette(Enum):
    COLOUR = "colour"
    PALE = "pale"  # perhaps infrared on a colour sensor, which gives all channels the same pulse
    GREY = "grey"
    WAVE = "wave"  # a ready-made pulse wave

    @property
    def has_one_channel(self) -> bool:
        return self in (Palette.GREY, Palette.WAVE)


def palette_of(observation: Observation) -> Palette:
    if observation.pulse is not None:
        return Palette.WAVE
    if all(red == green == blue for red, green, blue in observation.skin.values()):
        return Palette.GREY
    red, green, blue = map(sum, zip(*observation.skin.values(), strict=True))
    # Under infrared the whole picture has one tint, which is mostly pink.
    tints = observation.background.values() or [_NO_TINT]
    one_tint = all(_same_tint((red, green, blue), tint) for tint in tints)
    if one_tint and len(observation.background) > 1:
        return Palette.GREY
    is_like_skin = blue < _MIN_PINK_BLUE * green and red > _MIN_SKIN_RED * green
    return Palette.COLOUR if is_like_skin and not one_tint else Palette.PALE


def _same_tint(one: Colour, other: Colour) -> bool:
    gains = [a / (b + 1e-6) for a, b in zip(one, other, strict=True)]
    return max(gains) - min(gains) <= _MAX_TINT_DIFFERENCE * max(gains)
