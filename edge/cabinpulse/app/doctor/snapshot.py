"""The one picture that the monitor ever saves, and only when asked: for aiming the camera."""

from pathlib import Path

import cv2
import numpy as np

from cabinpulse.app.doctor.finding import Finding, Verdict
from cabinpulse.app.doctor.trial_run import Picture
from cabinpulse.config import Config
from cabinpulse.core.arrays import Floats, Image
from cabinpulse.core.files import replacing
from cabinpulse.errors import InputError
from cabinpulse.face.finding.seat_area import seat_area
from cabinpulse.face.skin.regions import draw_regions

_SUFFIXES = (".png", ".jpg", ".jpeg")
_WIDTH_PX, _LINE_PX = 720, 22
_WHITE, _GREEN, _AMBER, _RED = (255, 255, 255), (90, 230, 120), (255, 200, 60), (255, 110, 100)
_COLOURS = {Verdict.OK: _GREEN, Verdict.WARN: _AMBER, Verdict.FAIL: _RED, Verdict.SKIP: _WHITE}


def check_name(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"The snapshot {path} must end in .png or .jpg.")


def save_snapshot(path: Path, picture: Picture, config: Config, findings: list[Finding]) -> None:
    scale = _WIDTH_PX / picture.rgb.shape[1]
    image = cv2.resize(picture.rgb, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    _draw_seat(image, config)
    if picture.landmarks is not None:
        _draw_face(image, picture.landmarks[:, :2] * scale)
    caption = np.full((_LINE_PX * len(findings) + 12, image.shape[1], 3), 24, np.uint8)
    for row, finding in enumerate(findings, 1):
        text = f"{finding.verdict.value}  {finding.subject}: {finding.seen}"
        _write(caption, text, 8, row * _LINE_PX, _COLOURS[finding.verdict])
    bgr = cv2.cvtColor(np.vstack([image, caption]), cv2.COLOR_RGB2BGR)
    with replacing(path) as draft:
        draft.write_bytes(cv2.imencode(path.suffix.lower(), bgr)[1].tobytes())


def _draw_seat(image: Image, config: Config) -> None:
    """With a scale along two edges, in the percent that the seat.* keys take."""
    height, width = image.shape[:2]
    for percent in range(10, 100, 10):
        x, y = width * percent // 100, height * percent // 100
        cv2.line(image, (x, 0), (x, 9), _WHITE, 2)
        cv2.line(image, (0, y), (9, y), _WHITE, 2)
        _write(image, str(percent), x - 9, 25, _WHITE)
        _write(image, str(percent), 13, y + 5, _WHITE)
    area = seat_area(config.seat, image.shape[1], image.shape[0])
    left, top, right, bottom = map(
        round, (area.left_px, area.top_px, area.right_px, area.bottom_px)
    )
    cv2.rectangle(image, (left, top), (right - 1, bottom - 1), _AMBER, 2)
    _write(image, "seat", left + 8, bottom - 10, _AMBER)


def _draw_face(image: Image, points: Floats) -> None:
    pixels = np.rint(points).astype(np.int32)
    cv2.rectangle(image, pixels.min(axis=0).tolist(), pixels.max(axis=0).tolist(), _WHITE, 1)
    draw_regions(image, points)


def _write(image: Image, text: str, x: int, y: int, colour: tuple[int, int, int]) -> None:
    for shift, ink in (1, (0, 0, 0)), (0, colour):
        origin = (x + shift, y + shift)
        cv2.putText(image, text, origin, cv2.FONT_HERSHEY_SIMPLEX, 0.5, ink, 1, cv2.LINE_AA)
