"""What is usual for this driver while they watch the road: the gaze, the pose and the eyes.

Nothing is known of the cabin. The looks are gathered by their direction, and the road is the
direction that is held longest, with a leaning upward and towards the camera: a driver can look at a
phone for longer than at the road.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from cabinpulse.core.maths import clipped
from cabinpulse.core.observation import Observation

CLEARLY_OPEN_LOGIT = -2.5

# An eyeball's radius gives 145. The corners hide part of a turned iris, and the mesh is cautious.
_DEG_PER_IRIS_OFFSET = 230.0
_OFFSET_PER_YAW_DEG = 0.0026  # in eye widths: the iris stands out in front of the corners
_DOUBTED_YAW_DEG = 35.0  # seen from this far aside, the iris's place counts by a half
# The upper lid follows the gaze down. A squint raises the lower lid too, and is no look.
_DEG_PER_EYE_RATIO, _SAG_TIMES = 200.0, 1.5

_SAMPLE_PERIOD_S, _MEMORY_S, _MAX_DIRECTIONS, _SAME_DEG = 0.09, 60.0, 8, 14.0
_HIGHER_DEG, _FAR_ASIDE_DEG, _MAX_LEANING = 20.0, 38.0, 3.0  # the scales of that leaning
_FIRST_LOOK_S = 1.2  # a drive most often begins with a look at the road
_GLANCE_S, _TAKEOVER_S = 0.8, 3.0  # for which a direction is held before it may be the road, or is


class Look(NamedTuple):
    """Angles are against the camera, to the picture's right and upward."""

    yaw_deg: float | None = None
    pitch_deg: float | None = None
    iris_deg: float | None = None
    lids_deg: float | None = None
    shut_logit: float | None = None
    lid_sag: float | None = None

    def against(self, usual: "Look") -> "Look":
        pairs = zip(self, usual, strict=True)
        return Look(*[None if a is None or b is None else a - b for a, b in pairs])

    @property
    def turn_deg(self) -> float:
        return math.hypot(self.yaw_deg or 0, self.pitch_deg or 0)

    @property
    def gaze_deg(self) -> tuple[float, float]:
        return (
            (self.yaw_deg or 0) + (self.iris_deg or 0),
            (self.pitch_deg or 0) + (self.lids_deg or 0),
        )


def look_of(face: Observation, eyes_seen: bool) -> Look:
    iris_deg = lids_deg = None
    if eyes_seen and face.iris_offset is not None and face.eye_ratio is not None:
        yaw_deg = face.yaw_deg or 0
        trust = 1 / (1 + (yaw_deg / _DOUBTED_YAW_DEG) ** 4)
        if (face.shut_logit or 0) < CLEARLY_OPEN_LOGIT:  # else lashes pass for the iris
            iris_deg = (
                trust * _DEG_PER_IRIS_OFFSET * (face.iris_offset - _OFFSET_PER_YAW_DEG * yaw_deg)
            )
        lids_deg = _DEG_PER_EYE_RATIO * (face.eye_ratio - _SAG_TIMES * (face.lid_sag or 0))
    lids = (face.shut_logit, face.lid_sag) if eyes_seen else (None, None)
    return Look(face.yaw_deg, face.pitch_deg, iris_deg, lids_deg, *lids)


@dataclass(eq=False, slots=True)
class _Direction:
    mean: Look = field(default_factory=Look)
    held_s: float = 0.0
    known_s: list[float] = field(default_factory=lambda: [0.0] * len(Look._fields))

    def add(self, look: Look, step_s: float) -> None:
        self.held_s += step_s
        means = list(self.mean)
        for n, (value, mean) in enumerate(zip(look, means, strict=True)):
            if value is not None:
                self.known_s[n] = min(self.known_s[n] + step_s, _MEMORY_S)
                means[n] = (mean or 0) + (value - (mean or 0)) * step_s / self.known_s[n]
        self.mean = Look(*means)

    def deg_to(self, look: Look) -> float:
        return math.hypot(*look.against(self.mean).gaze_deg)

    def likelihood(self, beside: "_Direction") -> float:
        """Of being the road."""
        up_deg = self.mean.against(beside.mean).gaze_deg[1]
        higher = clipped((up_deg / _HIGHER_DEG) ** 3, _MAX_LEANING)
        aside = min((self.mean.gaze_deg[0] / _FAR_ASIDE_DEG) ** 4, _MAX_LEANING)
        return max(self.held_s, _FIRST_LOOK_S * (self is beside)) * math.exp(higher - aside)


class UsualLook:
    def __init__(self) -> None:
        self._road = self._reference = _Direction()
        self._directions = [self._road]
        self._sampled_t = -math.inf

    @property
    def look(self) -> Look:
        """While two directions could each be the road, it is the one that is looked in."""
        return self._reference.mean

    @property
    def held_s(self) -> float:
        return self._reference.held_s

    def learn(self, t: float, look: Look) -> None:
        if t - self._sampled_t < _SAMPLE_PERIOD_S:
            return
        step_s, self._sampled_t = min(t - self._sampled_t, 2 * _SAMPLE_PERIOD_S), t
        for direction in self._directions:
            direction.held_s *= 1 - step_s / _MEMORY_S
        road, now = self._road, min(self._directions, key=lambda each: each.deg_to(look))
        if now.deg_to(look) > _SAME_DEG:
            rivals = sorted(self._directions[1:], key=lambda each: -each.held_s)
            self._directions = [road, *rivals[:_MAX_DIRECTIONS], now := _Direction()]
        now.add(look, step_s)
        held = [each for each in self._directions if each is road or each.held_s > _GLANCE_S]
        likeliest = max(held, key=lambda each: each.likelihood(road))
        if likeliest.held_s > max(road.held_s, _TAKEOVER_S):
            self._road = road = likeliest
            self._directions.sort(key=lambda each: each is not road)
        self._reference = min(road, likeliest, key=lambda each: each.deg_to(look))
