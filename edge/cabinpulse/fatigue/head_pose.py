"""Head pose against the driver's usual one, and where a head has gone when the face is lost."""

import math
from collections import deque
from typing import NamedTuple

from cabinpulse.core.observation import Observation, Sight
from cabinpulse.fatigue.direction import Direction, UsualDirection

_TREND_S = 0.5
_SINKING_DEG_PER_WIDTH = 60.0  # a nod about the neck lowers the face by this much
_MIN_DEPARTURE_DEG = 25.0  # a face lost nearer to its usual pose was only hidden
_MAX_PRESUMED_S = 10.0
_CUT_WIDTHS = 2.0  # no head leaps so far: the face before was a wrong one


class _Sighting(NamedTuple):
    t: float
    pose: Direction
    x_px: float
    y_px: float


class HeadPose:
    def __init__(self) -> None:
        self._usual = UsualDirection()
        self._recent: deque[_Sighting] = deque()
        self._width_px = math.inf

    def update(self, observation: Observation, learn: bool) -> Direction | None:
        t, yaw_deg, pitch_deg = observation.t, observation.yaw_deg, observation.pitch_deg
        if yaw_deg is None or pitch_deg is None:
            return self._presumed(t) if observation.sight is Sight.NO_FACE else None
        x_px, width_px = observation.face_x_px or 0.0, observation.face_width_px or math.inf
        last = self._recent[-1] if self._recent else None
        if last and t - last.t < _TREND_S and abs(x_px - last.x_px) > _CUT_WIDTHS * width_px:
            self._usual, self._recent = UsualDirection(), deque()
        pose = self._usual.update(t, Direction(yaw_deg, pitch_deg), learn)
        self._recent.append(_Sighting(t, pose, x_px, observation.face_y_px or 0.0))
        self._width_px = width_px
        while self._recent[0].t < t - _TREND_S:
            self._recent.popleft()
        return pose

    def _presumed(self, t: float) -> Direction | None:
        """A head that was turning or sinking as the mesh lost it has gone on that way."""
        if not self._recent or t - self._recent[-1].t > _MAX_PRESUMED_S:
            return None
        first, last = self._recent[0], self._recent[-1]
        change = last.pose.against(first.pose)
        sunk_deg = _SINKING_DEG_PER_WIDTH * max(last.y_px - first.y_px, 0) / self._width_px
        # The mesh's last fits of a bowed head swing from side to side.
        is_bowed = -last.pose.pitch_deg > abs(last.pose.yaw_deg)
        onward = Direction(
            last.pose.yaw_deg + (0 if is_bowed else change.yaw_deg),
            last.pose.pitch_deg + min(change.pitch_deg, -sunk_deg),
        )
        return onward if onward.turn_deg > _MIN_DEPARTURE_DEG else None
