"""Reasons, apart from the signal itself, why there can be no pulse."""

import math
from collections import deque
from itertools import chain, pairwise

import numpy as np

from cabinpulse.config import Config
from cabinpulse.core.arrays import Floats, Mask
from cabinpulse.core.maths import median
from cabinpulse.core.observation import Observation, Shed, Sight

_MEMORY_S = 3.0
_SILENT_CAMERA_S = 1.5
_MOVING_WIDTHS = 0.25  # how far the head must range within the memory to explain a lost pulse
_MOVING_YAW_DEG, _MOVING_PITCH_DEG = 17.0, 25.0
_MIN_JUMPS = 3
_SEEN_SHARE = 0.75  # of new frames, the least share that shows as a jump
_STILL_LEVELS, _STILL_SHARE = 0.015, 0.05  # less than any sensor's noise, and far less than a jump


class CaptureConditions:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._recent: deque[Observation] = deque()

    def update(self, observation: Observation) -> None:
        self._recent.append(observation)
        while self._recent[0].t < observation.t - _MEMORY_S:
            self._recent.popleft()

    def fault_of(self, observation: Observation) -> str | None:
        """Why this one frame is of no use."""
        if observation.sight in (Sight.NO_CAMERA, Sight.FROZEN):
            return "no_camera"
        level = observation.light_level
        if level is not None and level < self._config.pulse.min_skin_level:
            return "too_dark"
        if level is not None and level > self._config.pulse.max_skin_level:
            return "too_bright"
        if observation.sight is not Sight.FACE:
            return "no_face"
        if (observation.face_width_px or math.inf) < self._config.face.min_width_px:
            return "face_too_small"
        return "shed" if (observation.shed_steps or 0) >= Shed.PULSE else None

    def obstacle(self, t: float) -> str | None:
        last = self._recent[-1]
        if t - last.t > _SILENT_CAMERA_S:
            return "no_camera"
        return self.fault_of(last) or ("low_frame_rate" if self._too_few_frames(t) else None)

    def head_is_moving(self) -> bool:
        def extent(name: str) -> float:
            values: list[float] = [v for o in self._recent if (v := getattr(o, name)) is not None]
            return max(values) - min(values) if values else 0.0

        width_px = self._recent[-1].face_width_px or math.inf
        travel = math.hypot(extent("face_x_px"), extent("face_y_px")) / width_px
        turning = extent("yaw_deg") > _MOVING_YAW_DEG or extent("pitch_deg") > _MOVING_PITCH_DEG
        return travel > _MOVING_WIDTHS or turning

    def _too_few_frames(self, t: float) -> bool:
        """A frame that repeats the one before does not count, unless nothing changes at all."""
        fresh = sum(a.skin != b.skin or a.pulse != b.pulse for a, b in pairwise(self._recent))
        frames = 1 + fresh if fresh else len(self._recent)
        needed = self._config.pulse.min_fps * min(t, _MEMORY_S)
        if frames < needed:
            return True
        skins = [o.skin.values() for o in self._recent if o.skin]
        levels = np.fromiter(chain.from_iterable(chain.from_iterable(skins)), float)
        jumps = _lone_jumps(levels.reshape(len(skins), -1)) if len(skins) > _MIN_JUMPS else 0
        return _MIN_JUMPS <= jumps < _SEEN_SHARE * needed


def _lone_jumps(colours: Floats) -> int:
    """How often the colour jumps, if it all but stands still in between; otherwise 0.

    That is how repeated frames look once a codec has made them slightly unequal.
    """
    changes = np.abs(np.diff(colours, axis=0)).mean(axis=1)
    jump = np.sort(changes)[-_MIN_JUMPS]
    if median(changes) >= min(_STILL_LEVELS, _STILL_SHARE * jump):
        return 0
    leaping = changes > jump / 2
    if leaping.sum() > 2 * _runs(leaping):
        return 0  # a pulse without noise also rests, but then rises over several frames
    return _runs(changes > max(_STILL_LEVELS, 2 * _STILL_SHARE * jump))


def _runs(flags: Mask) -> int:
    return int(np.count_nonzero(flags[1:] & ~flags[:-1]))
