"""`doctor --aim`: the camera's view in a terminal, with one hint at a time."""

import math
import os
import select
import shutil
import sys
from typing import TextIO

import cv2
import numpy as np

from cabinpulse.app.doctor.checks import check_light
from cabinpulse.app.doctor.finding import Verdict
from cabinpulse.app.doctor.framing import centring_hint, edge_hint
from cabinpulse.app.doctor.trial_run import Picture, TrialRun
from cabinpulse.app.doctor.view_checks import (
    CLOSER,
    GOOD_FACE_PX,
    MAX_ANGLE_DEG,
    angle_deg,
    check_eyes,
)
from cabinpulse.config import Config
from cabinpulse.core.observation import Sight
from cabinpulse.face.networks.face_mesh import bounding_square

_GOOD = "Good. Hold the camera there."
_REDRAW_S, _JUDGED_S, _HELD_S = 0.25, 1.0, 5.0
_UNATTENDED_S = 60.0  # with no keyboard, nobody could end it
_MAX_COLUMNS = 80  # so that a slow link carries it
_FIRST_GREY, _GREYS, _GREEN, _AMBER = 232, 24, 46, 214  # of a terminal's 256 colours


class Viewfinder:
    """Where there is no terminal, it prints each new hint."""

    def __init__(self, config: Config, stream: TextIO, has_keyboard: bool) -> None:
        self._config, self._stream, self._has_keyboard = config, stream, has_keyboard
        self._shown_t, self._good_t = -math.inf, math.inf
        self._hint, self._lines = "", 0

    def __call__(self, trial: TrialRun, t: float) -> bool:
        if t - self._shown_t < _REDRAW_S:
            return True
        self._shown_t, hint = t, _hint(trial, self._config, t)
        self._good_t = min(self._good_t, t) if hint == _GOOD else math.inf
        if self._stream.isatty():
            self._draw(trial.latest, hint)
        elif hint != self._hint and t >= _JUDGED_S:
            print(hint, file=self._stream, flush=True)
            self._hint = hint
        is_ended = _is_enter_pressed() if self._has_keyboard else t >= _UNATTENDED_S
        return not (is_ended or t - self._good_t >= _HELD_S)

    def _draw(self, picture: Picture | None, hint: str) -> None:
        """In place, and in one write, so that it neither scrolls nor flickers."""
        columns, rows = shutil.get_terminal_size()
        words = [hint, *["Enter goes on to the checks, and Ctrl-C quits."] * self._has_keyboard]
        room = min(columns - 1, _MAX_COLUMNS), rows - len(words) - 1
        lines = _as_lines(picture, *room, hint == _GOOD) if picture and min(room) > 0 else []
        lines += [line[: columns - 1] for line in words]
        back = f"\x1b[{self._lines}F" * bool(self._lines)
        self._stream.write(back + "".join(f"{line}\x1b[0m\x1b[K\n" for line in lines) + "\x1b[J")
        self._stream.flush()
        self._lines = len(lines)


def _hint(trial: TrialRun, config: Config, t: float) -> str:
    """The first thing to change. Aiming comes before what depends on it."""
    recent = trial.since(t - _JUDGED_S)
    if not recent.moments or recent.latest is None:
        return "There is no picture. Check the camera, and stop the service."
    sight, light = recent.moments[-1].observation.sight, check_light(recent, config)
    if sight is Sight.TWO_FACES:
        return "Two faces are in view. Only the driver should be."
    if sight is Sight.FROZEN:
        return "The picture is frozen. Check the camera."
    # After a quick move of the camera, the monitor takes the driver for a stranger for a while.
    surveyed = next((m.others for m in reversed(trial.moments) if m.others is not None), [])
    face = recent.driver or max(surveyed, key=lambda other: other.side_px, default=None)
    size_px = recent.latest.size_px
    if face and (move := edge_hint(face, size_px) or centring_hint(face, size_px)):
        return move
    if not recent.faces:
        if light.verdict is Verdict.FAIL:
            return light.advice
        return "Hold the camera still." if face else "Point the camera at the driver."
    if (recent.faces[-1].face_width_px or 0) < min(GOOD_FACE_PX, min(size_px) / 4):
        return CLOSER
    if angle_deg(recent.faces) > MAX_ANGLE_DEG:
        return "Face the road. If you do, mount the camera more in front of you."
    failures = [f.advice for f in (light, check_eyes(recent)) if f.verdict is Verdict.FAIL]
    return failures[0] if failures else _GOOD


def _as_lines(picture: Picture, columns: int, rows: int, is_good: bool) -> list[str]:
    """Each character shows two pixels, one above the other."""
    width_px, height_px = picture.size_px
    scale = min(columns / width_px, 2 * rows / height_px)
    size = max(int(scale * width_px), 1), 2 * max(int(scale * height_px / 2), 1)
    grey = cv2.cvtColor(
        cv2.resize(picture.rgb, size, interpolation=cv2.INTER_AREA), cv2.COLOR_RGB2GRAY
    )
    # Up to four times brighter, so that a dim cabin can still be made out.
    cells = (_FIRST_GREY + grey / (max(grey.max(), 64) + 1.0) * _GREYS).astype(np.uint8)
    if picture.landmarks is not None:
        face = bounding_square(picture.landmarks * scale)
        half = face.side_px / 2
        corners = [(round(face.x_px + d), round(face.y_px + d)) for d in (-half - 1, half)]
        cv2.rectangle(cells, corners[0], corners[1], _GREEN if is_good else _AMBER)
    return [
        "".join(f"\x1b[38;5;{top};48;5;{bottom}m\u2580" for top, bottom in zip(*pair, strict=True))
        for pair in cells.reshape(-1, 2, size[0]).tolist()
    ]


def _is_enter_pressed() -> bool:
    if not select.select([sys.stdin], [], [], 0)[0]:
        return False
    os.read(sys.stdin.fileno(), 1024)
    return True
