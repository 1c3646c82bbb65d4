"""Which channel of a sample holds which colour, or which direction of motion."""

from dataclasses import dataclass

from cabinpulse.core.observation import BACKGROUND_REGIONS, Observation


@dataclass(frozen=True, slots=True)
class ChannelLayout:
    """The channels' order: R, G, B of each skin region, then of each background, then x and y."""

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
