"""Which channel of a sample holds which colour, or which direction of motion."""

from dataclasses import dataclass
from functools import cached_property

from cabinpulse.core.observation import BACKGROUND_REGIONS, Observation


@dataclass(frozen=True)
class ChannelLayout:
    """The channels' order: R, G, B of each skin region, then of each background, then x and y.

    Three more columns follow them: the steps that were taken out of the skin, POS and green.
    """

    regions: int
    backgrounds: tuple[str, ...] = ()
    has_motion: bool = False

    @classmethod
    def of(cls, observation: Observation) -> "ChannelLayout":
        has_motion = bool(observation.face_width_px and observation.face_x_px is not None)
        # A background that is outside the picture now may come into it.
        expected = BACKGROUND_REGIONS if has_motion else ()
        backgrounds = tuple(sorted({*observation.background, *expected}))
        return cls(len(observation.skin), backgrounds, has_motion)

    @cached_property
    def skin(self) -> slice:
        return slice(0, 3 * self.regions)

    @cached_property
    def background(self) -> slice:
        return slice(self.skin.stop, self.skin.stop + 3 * len(self.backgrounds))

    @cached_property
    def motion(self) -> slice:
        return slice(self.background.stop, self.background.stop + 2 * self.has_motion)

    @cached_property
    def channels(self) -> int:
        return 3 * (self.regions + len(self.backgrounds)) + 2 * self.has_motion

    @cached_property
    def pos(self) -> int:
        return self.channels + 1

    @cached_property
    def green(self) -> int:
        return self.channels + 2

    @cached_property
    def columns(self) -> int:
        return self.channels + 3
