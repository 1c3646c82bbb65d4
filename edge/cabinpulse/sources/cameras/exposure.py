"""When to lock a camera's exposure, when to step it, and how a step sets time and gain."""

import math
from collections import deque
from dataclasses import dataclass

from cabinpulse.config import CameraConfig
from cabinpulse.core.observation import Observation
from cabinpulse.sources.cameras.base import Controls

# Levels of the skin's brightest channel, of 255. The band is wide, since each step costs beats.
DARK_LEVEL, TARGET_LEVEL, BRIGHT_LEVEL = 85.0, 160.0, 225.0
_AIM_LEVELS = (120.0, 195.0)  # just after a lock or a step, when one more costs little
_EXTREME_LEVELS = (30.0, 240.0)  # beyond these, a face may not be found at all
_DELAY_S, _EXTREME_DELAY_S = 1.0, 0.2  # a tree's shadow passes sooner
_AIM_S = 0.3
_STEADY_S, _STEADY_RATIO, _MAX_SETTLE_S = 1.0, 1.08, 3.0
_UNLOCK_AFTER_S = 5.0
# Each step hides some of the pulse. If it hunts this much, the automatics do less harm.
_HUNTING_SPAN_S, _HUNTING_SHARE, _REST_S = 15.0, 0.4, 30.0
# Levels go as exposure to a power from 0.45 (sRGB) to 1. This exponent converges for both.
_STEP_EXPONENT, _MAX_FACTOR, _CLIPPED_FACTOR = 1.5, 8.0, 0.25
# Without a face: the share of the way to black, or to white, that shows a change of light.
_DARKENED_SHARE, _DAZZLED_SHARE = 0.5, 0.3
_RETRY_RATIO = 1.3  # a step that the camera refused is tried again once the light has changed
CONTROL_DELAY_FRAMES = 10  # a control passes the queue of buffers, then the sensor's own delay
_OPEN_SHARE = 0.9  # of a frame's period; a longer exposure would slow the frame rate
_LEAST_CHANGE = 1.05


def face_level(observation: Observation) -> float | None:
    colours = observation.skin.values()
    return sum(map(max, colours)) / len(colours) if colours else None


class ExposureController:
    def __init__(self, controls: Controls) -> None:
        self._controls = controls
        self.holds_exposure: bool | None = None  # None while the automatics run
        self._settling: deque[tuple[float, float]] = deque()
        self._step, self._resting_until_t = 1.0, -math.inf
        self._step_times: deque[float] = deque()
        self._step_until_t = self._face_t = self._fine_t = -math.inf
        self._refused_level: float | None = None
        self._good_scene_level: float | None = None  # when the face was last well lit

    def step_at(self, t: float) -> float | None:
        """The factor of the step that may show in a frame taken now."""
        return self._step if t <= self._step_until_t else None

    def prolong_step(self, t: float) -> None:
        """Also for a lens that moves in this frame, which changes the picture as a step does."""
        self._step_until_t = self._fine_t = t + self._controls.settle_s

    def update(self, observation: Observation, t: float) -> None:
        """`t` is the time of the camera's latest frame, which may be later than the observation."""
        level = face_level(observation)
        if level is not None:
            self._face_t = t
            if self.holds_exposure is None or DARK_LEVEL <= level <= BRIGHT_LEVEL:
                self._good_scene_level = observation.scene_level
        if observation.exposure_step is not None or self.step_at(t):
            return
        if self.holds_exposure is None:
            if t >= self._resting_until_t and self._has_settled(level, t):
                self.holds_exposure, self._refused_level = self._controls.lock(), None
                self._controls.focus(observation)
                self._begin_step(1.0, t)
        elif (hunting := self._is_hunting(t)) or t - self._face_t > _UNLOCK_AFTER_S:
            self._controls.unlock()
            self.holds_exposure, self._resting_until_t = None, t + _REST_S * hunting
            self._begin_step(1.0, t)
            self._step_times.clear()
        elif self.holds_exposure and level is not None:
            aiming = self._fine_t - self._step_until_t < _AIM_S
            low, high = _AIM_LEVELS if aiming else (DARK_LEVEL, BRIGHT_LEVEL)
            self._keep_within(level, low, high, _AIM_S if aiming else _DELAY_S, t)
        elif self.holds_exposure:
            level = self._presumed_level(observation.scene_level)
            self._keep_within(level, DARK_LEVEL, BRIGHT_LEVEL, _EXTREME_DELAY_S, t)

    def _is_hunting(self, t: float) -> bool:
        while self._step_times and t - self._step_times[0] > _HUNTING_SPAN_S:
            self._step_times.popleft()
        hidden_s = len(self._step_times) * self._controls.settle_s
        return hidden_s > _HUNTING_SHARE * _HUNTING_SPAN_S

    def _presumed_level(self, scene_level: float | None) -> float:
        """In a tunnel's mouth the face is lost before it can be metered, but the scene tells."""
        good = self._good_scene_level
        if scene_level is None or not good:
            return TARGET_LEVEL
        if scene_level < (1 - _DARKENED_SHARE) * good:
            return TARGET_LEVEL * scene_level / good
        return 255.0 if scene_level > good + _DAZZLED_SHARE * (255 - good) else TARGET_LEVEL

    def _has_settled(self, level: float | None, t: float) -> bool:
        if level is None:
            self._settling.clear()
            return False
        self._settling.append((t, level))
        seen_s = t - self._settling[0][0]
        recent = [value for then_t, value in self._settling if t - then_t <= _STEADY_S]
        steady = seen_s >= _STEADY_S and max(recent) <= _STEADY_RATIO * min(recent)
        return steady or seen_s >= _MAX_SETTLE_S

    def _keep_within(self, level: float, low: float, high: float, wait_s: float, t: float) -> None:
        level, refused = max(level, 1.0), self._refused_level
        if low <= level <= high or (refused and 1 / _RETRY_RATIO < level / refused < _RETRY_RATIO):
            self._fine_t = t
            return
        is_extreme = not _EXTREME_LEVELS[0] <= level <= _EXTREME_LEVELS[1]
        if t - self._fine_t < (_EXTREME_DELAY_S if is_extreme else wait_s):
            return
        factor = min((TARGET_LEVEL / level) ** _STEP_EXPONENT, _MAX_FACTOR)
        if level > _EXTREME_LEVELS[1]:
            factor = _CLIPPED_FACTOR  # a clipped level does not say how bright it is
        if self._controls.scale(factor):
            self._refused_level = None
            self._begin_step(factor, t)
        else:
            self._refused_level = level

    def _begin_step(self, factor: float, t: float) -> None:
        self._settling.clear()
        self._step = round(factor, 3)
        self._step_times.append(t)
        self.prolong_step(t)


@dataclass(frozen=True, slots=True)
class Exposure:
    time_s: float
    gain: float

    @property
    def total(self) -> float:
        return self.time_s * self.gain


def scale_exposure(
    now: Exposure, factor: float, least: Exposure, most: Exposure, config: CameraConfig
) -> Exposure | None:
    """Time before gain, since gain adds no light. None if the limits allow no step that way."""
    total = now.total * factor
    time_s = min(total / least.gain, most.time_s, _OPEN_SHARE / config.fps)
    flash_s = 0.5 / config.mains_hz if config.mains_hz else math.inf
    if time_s >= flash_s:
        time_s = math.floor(time_s / flash_s + 1e-6) * flash_s
    time_s = max(time_s, least.time_s)
    new = Exposure(time_s, min(max(total / time_s, least.gain), most.gain))
    change = new.total / now.total
    return new if (change if factor > 1 else 1 / change) >= _LEAST_CHANGE else None
