"""A USB camera's pixel format: which one it is asked for."""

import cv2

from cabinpulse.config import CameraConfig
from cabinpulse.sources.cameras.base import CameraError, SetupWarnings
from cabinpulse.sources.cameras.v4l2 import fourcc_name

# Those that OpenCV converts, best first.
_COLOUR = ("BGR3", "RGB3", "YUYV", "UYVY", "NV12", "NV21", "YU12", "YV12", "BA81", "GBRG")
_GREY = ("GREY", "Y16 ", "Y12 ", "Y10 ")
COMPRESSED = ("MJPG", "JPEG")
_ENOUGH_FPS_SHARE, _ENOUGH_AREA_SHARE = 0.97, 0.8


def choose_format(
    capture: cv2.VideoCapture, offered: list[str], config: CameraConfig, warnings: SetupWarnings
) -> None:
    """Uncompressed where that is fast enough, or else MJPEG.

    It tries each in turn, since only the driver knows which size and rate it will round to.
    """
    candidates = _candidates(offered, config.usb_format)
    if not candidates:
        _ask_for(capture, "MJPG" if config.usb_format == "mjpeg" else None, config)
        return
    scores: dict[str, tuple[float, float]] = {}
    for name in candidates:
        _ask_for(capture, name, config)
        # OpenCV falls back on another format, and still reports success.
        if fourcc_name(int(capture.get(cv2.CAP_PROP_FOURCC))) == name:
            scores[name] = _score(capture, config)
        if scores.get(name) == (1, 1):
            break
    if not scores:
        raise CameraError(f"OpenCV cannot start it in {_listed(candidates)}")
    best = max(scores, key=scores.__getitem__)
    if best != name:
        _ask_for(capture, best, config)
    if best in COMPRESSED and config.usb_format == "auto":
        warnings.warn(
            f"The camera sends MJPEG, which weakens the pulse: nothing uncompressed reaches "
            f"{config.fps:g} fps at {config.width_px}x{config.height_px}. Lower camera.width_px "
            "and camera.height_px, or accept it with camera.usb_format: mjpeg."
        )


def _candidates(offered: list[str], choice: str) -> list[str]:
    """Empty where the camera lists nothing that is known here, which leaves it to OpenCV."""
    colour, grey, compressed = (
        [name for name in kind if name in offered] for kind in (_COLOUR, _GREY, COMPRESSED)
    )
    plain = colour or grey
    chosen = {"auto": plain + compressed, "uncompressed": plain, "mjpeg": compressed}[choice]
    if not chosen and (plain or compressed):
        raise CameraError(
            f"it offers only {_listed(offered)}; change camera.usb_format from {choice} to auto"
        )
    return chosen


def _ask_for(capture: cv2.VideoCapture, name: str | None, config: CameraConfig) -> None:
    """In this order: the driver fits the size to the format, and the rate to both."""
    if name:
        capture.set(cv2.CAP_PROP_FOURCC, int.from_bytes(name.encode(), "little"))
    capture.set(cv2.CAP_PROP_FRAME_WIDTH, config.width_px)
    capture.set(cv2.CAP_PROP_FRAME_HEIGHT, config.height_px)
    capture.set(cv2.CAP_PROP_FPS, config.fps)


def _score(capture: cv2.VideoCapture, config: CameraConfig) -> tuple[float, float]:
    """The shares reached of the rate, then of the area. Nearly all counts as 1."""
    rate = capture.get(cv2.CAP_PROP_FPS) / config.fps  # not positive if the driver cannot tell
    area = capture.get(cv2.CAP_PROP_FRAME_WIDTH) * capture.get(cv2.CAP_PROP_FRAME_HEIGHT)
    area /= config.width_px * config.height_px
    return (rate if 0 < rate < _ENOUGH_FPS_SHARE else 1), (area if area < _ENOUGH_AREA_SHARE else 1)


def _listed(names: list[str]) -> str:
    return ", ".join(name.strip() for name in names)
