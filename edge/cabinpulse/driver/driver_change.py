"""Whether the face that has come into the seat is someone else's.

It compares the face's size, place, brightness and one proportion, held in memory only. They could
identify nobody.
"""

import math
from collections import deque

import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.core.observation import Observation, Sight
from cabinpulse.driver.events import Event

_SAMPLE_PERIOD_S = 0.19
_MEMORY_SAMPLES = 300  # a minute
_FIRST_LOOK_SAMPLES, _LONGEST_LOOK_SAMPLES = 10, 30  # 2 s, and 6 s: before any pulse is published
_SAME_POSE_DEG = 15.0  # a turn changes the size, place and shape that the mesh gives
_MIN_ABSENCE_S, SWAP_S, _NEW_TRIP_S = 1.0, 10.0, 600.0
_MAX_JUMP = 0.25  # of the face's width from one frame to the next; more is a cut
# What one person varies by: in size, in face widths across and down, in shape and in brightness.
_SIZE_CHANGE, _SHIFT_WIDTHS, _SHAPE_CHANGE, _SKIN_CHANGE = 0.15, (0.6, 0.35), 0.04, 0.5


class DriverChangeDetector:
    def __init__(self, min_speed_kmh: float) -> None:
        self._min_speed_kmh = min_speed_kmh
        self._looks: deque[Floats] = deque(maxlen=_MEMORY_SAMPLES)
        self._arrival: list[Floats] = []
        self._last: Observation | None = None
        self._sampled_t = self._arrived_t = -math.inf
        self._absence_s = 0.0  # before the arrival that is being judged
        self._may_have_stopped = False

    def update(self, observation: Observation, alarmed: bool) -> Event | None:
        """The `driver_changed` event, about 2 s after a new driver is first seen."""
        t, speed_kmh = observation.t, observation.speed_kmh
        self._may_have_stopped |= speed_kmh is None or speed_kmh < self._min_speed_kmh
        if observation.sight is not Sight.FACE or not _is_placed(observation):
            return None
        self._note_any_absence(observation)
        if t - self._sampled_t < _SAMPLE_PERIOD_S:
            return None
        self._sampled_t = t
        (self._arrival if self._absence_s else self._looks).append(_look_of(observation))
        if len(self._arrival) < _FIRST_LOOK_SAMPLES:
            return None
        changes = np.array(self._arrival) - np.median(self._looks, axis=0)
        alike = changes[np.hypot(*changes[:, -2:].T) < _SAME_POSE_DEG]
        is_new = self._absence_s >= _NEW_TRIP_S
        if len(alike) >= _FIRST_LOOK_SAMPLES:
            is_new |= self._is_someone_else(np.median(alike, axis=0), alarmed)
        elif not is_new and len(self._arrival) < _LONGEST_LOOK_SAMPLES:
            return None
        elif self._absence_s >= SWAP_S:  # another driver may simply sit otherwise
            latest = changes[-_FIRST_LOOK_SAMPLES:]
            is_new |= self._is_someone_else(np.median(latest, axis=0), alarmed)
        if is_new:
            self._looks.clear()
        self._looks.extend(self._arrival)
        self._arrival, self._absence_s = [], 0.0
        return Event("driver_changed", self._arrived_t, t - self._arrived_t) if is_new else None

    def _note_any_absence(self, now: Observation) -> None:
        last, self._last = self._last, now
        may_have_stopped, self._may_have_stopped = self._may_have_stopped, False
        if last is None or not may_have_stopped:
            return
        cut = abs((now.face_width_px or 1) / (last.face_width_px or 1) - 1) > _MAX_JUMP
        if cut or now.t - last.t >= _MIN_ABSENCE_S:
            self._absence_s = max(self._absence_s, now.t - last.t)
            self._arrival, self._arrived_t = [], now.t

    def _is_someone_else(self, change: Floats, alarmed: bool) -> bool:
        size, x_px, y_px, shape, skin, _, _ = np.abs(change)
        width_px = math.exp(self._looks[-1][0])
        shifted = x_px > _SHIFT_WIDTHS[0] * width_px or y_px > _SHIFT_WIDTHS[1] * width_px
        signs = sum([shifted or size > _SIZE_CHANGE, shape > _SHAPE_CHANGE, skin > _SKIN_CHANGE])
        # A driver who hides, and comes back in other light or leaning, must not shed an alarm.
        return bool(signs >= (2 if alarmed or self._absence_s < SWAP_S else 1))


def _is_placed(face: Observation) -> bool:
    has_size = face.face_width_px is not None and face.face_width_px > 0
    return has_size and face.face_x_px is not None and face.face_y_px is not None


def _look_of(face: Observation) -> Floats:
    # Against the background, so that a change of exposure is not a change of skin.
    skin, background = (
        sum(green for _, green, _ in regions.values()) / max(len(regions), 1) + 1
        for regions in (face.skin, face.background)
    )
    brightness = math.log(skin / background) if face.background else 0.0
    size = math.log(face.face_width_px or 1)
    shape = math.log(max(face.face_slimness or 1, 0.1))
    pose = face.yaw_deg or 0, face.pitch_deg or 0
    return np.array([size, face.face_x_px, face.face_y_px, shape, brightness, *pose])
