"""A drive, told as observations, that climbs the whole ladder and is unseen for every reason."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from cabinpulse.core.command import Command
from cabinpulse.core.observation import Observation, Sight
from cabinpulse.sources.base import Source

_FPS = 30
_FACE = Observation(
    0.0,
    skin={"": (180.0, 140.0, 120.0)},
    face_x_px=320.0,
    face_y_px=240.0,
    face_width_px=160.0,
    yaw_deg=0.0,
    pitch_deg=0.0,
    mouth_ratio=0.03,
)


def _eyes(ratio: float, closure: float, shut_logit: float, **others: Any) -> Observation:
    return replace(_FACE, eye_ratio=ratio, lid_closure=closure, shut_logit=shut_logit, **others)


OPEN, SHUT, _NARROW = _eyes(0.32, 0.0, -9.0), _eyes(0.05, 0.95, 8.0), _eyes(0.175, 0.15, -1.5)
_YAWN = _eyes(0.2, 0.1, -3.0, mouth_ratio=0.8)
_UNSEEN = (
    replace(_FACE, hidden_logit=6.0),
    replace(_FACE, eyes_cut_off=2),
    replace(_FACE, face_width_px=None),
    replace(_FACE, face_width_px=40.0),
    replace(_FACE, skin={"": (10.0, 8.0, 6.0)}),
    *(Observation(0.0, sight) for sight in Sight if sight is not Sight.FACE),
    replace(_FACE, yaw_deg=60.0),
)
# Seconds, and what the camera shows for so long. A command is given once, at the start.
_SCRIPT = (
    (11, _NARROW),  # only eyes that were never seen open can be too narrow
    *((1, unseen) for unseen in _UNSEEN),
    (2, OPEN),
    (8, replace(OPEN, yaw_deg=40.0)),
    (1, OPEN),
    *((2, _YAWN), (2, OPEN)) * 3,
    (1, OPEN),
    (2, SHUT),
    (3, OPEN),
    (2, replace(OPEN, command=Command("mute"))),
    (8, SHUT),
    (2, OPEN),
    (2, replace(OPEN, command=Command("new_driver"))),
)


class Drill(Source):
    has_pictures, regions = False, ("",)

    def __iter__(self) -> Iterator[Observation]:
        start_s = 0
        for length_s, scene in _SCRIPT:
            for frame in range(length_s * _FPS):
                command = None if frame else scene.command
                yield replace(scene, t=start_s + frame / _FPS, command=command)
            start_s += length_s
