"""A USB camera's pixel format: which one it is asked for, and how that becomes 8-bit RGB."""

import cv2
import numpy as np

from cabinpulse.config import CameraConfig
from cabinpulse.core.arrays import Image
from cabinpulse.sources.bit_depth import BitDepth
from cabinpulse.sources.cameras.base import CameraError, SetupWarnings
from cabinpulse.sources.cameras.v4l2 import PixelFormat, fourcc_name

# Those that OpenCV converts, best first.
_COLOUR = ("BGR3", "RGB3", "YUYV", "UYVY", "NV12", "NV21", "YU12", "YV12", "BA81", "GBRG")
_GREY = ("GREY", "Y16 ", "Y12 ", "Y10 ")
COMPRESSED = ("MJPG", "JPEG")
_ENOUGH_FPS_SHARE, _ENOUGH_AREA_SHARE = 0.97, 0.8
_LEAST_BITS = {"Y10 ": 10, "Y12 ": 12, "Y16 ": 8}  # each in a little-endian word
# Bytes in a pixel, and the conversion.
_PACKED = {
    "GREY": (1, cv2.COLOR_GRAY2RGB),
    "YUYV": (2, cv2.COLOR_YUV2RGB_YUYV),
    "UYVY": (2, cv2.COLOR_YUV2RGB_UYVY),
    "BGR3": (3, cv2.COLOR_BGR2RGB),
    "RGB3": (3, cv2.COLOR_RGB2RGBA),  # no code converts nothing, and a fourth channel is allowed
} | dict.fromkeys(_LEAST_BITS, (2, cv2.COLOR_GRAY2RGB))
_PLANAR_OR_BAYER = ("NV12", "NV21", "YU12", "YV12", "BA81", "GBRG")
_PADDED = "OpenCV cannot read its padded rows; make camera.width_px a multiple of 64"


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


class PixelConverter:
    """Converts what OpenCV gets wrong.

    It keeps only the high byte of Y16, in which many cameras use just the low 10 or 12 bits, and it
    shears a picture whose rows are padded.
    """

    def __init__(self, capture: cv2.VideoCapture, layout: PixelFormat | None) -> None:
        self._capture = capture
        self._raw = layout if layout and _needs_own_conversion(layout) else None
        if self._raw:
            capture.set(cv2.CAP_PROP_CONVERT_RGB, 0)
        # Where the format names its depth, a dim start must not pass for fewer bits.
        self._depth = BitDepth(_LEAST_BITS.get(layout.name, 8) if layout else 8)

    def to_rgb(self, frame: Image) -> Image:
        if self._raw:
            return self._from_buffer(frame, self._raw)
        if len(frame) == 1:
            frame = self._unflattened(frame)
        frame = self._depth.to_8_bit(frame)
        is_grey = frame.ndim == 2 or frame.shape[2] == 1
        # BGR2RGB also takes four channels, and drops the fourth.
        return cv2.cvtColor(frame, cv2.COLOR_GRAY2RGB if is_grey else cv2.COLOR_BGR2RGB)

    def _from_buffer(self, frame: Image, layout: PixelFormat) -> Image:
        """Some OpenCVs give the whole buffer as one row. Others cut it to the unpadded size."""
        pixel_bytes, conversion = _PACKED[layout.name]
        used_bytes = layout.width_px * pixel_bytes
        row_bytes = max(layout.row_bytes, used_bytes)
        data, size = frame.reshape(-1).view(np.uint8), row_bytes * layout.height_px
        if data.size < size:
            raise CameraError(_PADDED if len(frame) > 1 else "it sends incomplete frames")
        rows = np.ascontiguousarray(data[:size].reshape(-1, row_bytes)[:, :used_bytes])
        if layout.name in _LEAST_BITS:
            rows = self._depth.to_8_bit(rows.view("<u2"))
        return cv2.cvtColor(rows.reshape(layout.height_px, layout.width_px, -1), conversion)

    def _unflattened(self, row: Image) -> Image:
        """OpenCV 4.11 hands over a BGR24 camera's buffer as one row of bytes."""
        width, height = (
            int(self._capture.get(side))
            for side in (cv2.CAP_PROP_FRAME_WIDTH, cv2.CAP_PROP_FRAME_HEIGHT)
        )
        if row.size != 3 * width * height:
            raise CameraError("OpenCV cannot convert its pixel format")
        return row.reshape(height, width, 3)


def _needs_own_conversion(layout: PixelFormat) -> bool:
    if layout.name in _PLANAR_OR_BAYER and layout.row_bytes > layout.width_px:
        raise CameraError(_PADDED)
    if layout.name not in _PACKED:
        return False
    is_padded = layout.row_bytes > layout.width_px * _PACKED[layout.name][0]
    return is_padded or layout.name in _LEAST_BITS
