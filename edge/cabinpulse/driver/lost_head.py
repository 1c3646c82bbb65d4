"""Where a head has gone when its face is lost: one that was turning or sinking has gone on so."""

from collections import deque

from cabinpulse.core.observation import Observation, Sight
from cabinpulse.driver.usual import Look

_TREND_S, _MAX_PRESUMED_S = 0.5, 10.0
_SINKING_DEG_PER_WIDTH = 60.0  # a nod about the neck lowers the face by this much
_MIN_DEPARTURE_DEG = 25.0  # a face lost nearer to its usual pose was only hidden


class LostHead:
    def __init__(self) -> None:
        self._recent: deque[tuple[Observation, Look]] = deque()

    def pose(self, face: Observation, seen: Look) -> Look:
        """`seen`, which is against the usual look, or else the pose that is presumed."""
        if seen.yaw_deg is not None:
            self._recent.append((face, seen))
            while self._recent[0][0].t < face.t - _TREND_S:
                self._recent.popleft()
        if face.sight is not Sight.NO_FACE or not self._recent:
            return seen
        (first_face, first), (last_face, last) = self._recent[0], self._recent[-1]
        yaw_deg, pitch_deg, change = last.yaw_deg or 0, last.pitch_deg or 0, last.against(first)
        sunk_px = max((last_face.face_y_px or 0) - (first_face.face_y_px or 0), 0)
        sunk_deg = _SINKING_DEG_PER_WIDTH * sunk_px / (last_face.face_width_px or float("inf"))
        # The mesh's last fits of a bowed head swing from side to side.
        is_bowed = -pitch_deg > abs(yaw_deg)
        onward = Look(
            yaw_deg + (0 if is_bowed else change.yaw_deg or 0),
            pitch_deg + min(change.pitch_deg or 0, -sunk_deg),
        )
        is_fresh = face.t - last_face.t <= _MAX_PRESUMED_S
        return onward if is_fresh and onward.turn_deg > _MIN_DEPARTURE_DEG else seen
