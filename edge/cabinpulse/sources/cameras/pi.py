"""A Raspberry Pi's CSI camera, through picamera2."""

import logging
from collections.abc import Callable, Mapping
from concurrent import futures
from pathlib import Path
from typing import Any

from cabinpulse.config import CameraConfig
from cabinpulse.core.observation import Observation
from cabinpulse.errors import pip_install
from cabinpulse.sources.cameras.base import (
    FIRST_READ_TIMEOUT_S,
    READ_TIMEOUT_S,
    Camera,
    CameraDriver,
    CameraError,
    CameraLibraryError,
    Capture,
    SetupWarnings,
)
from cabinpulse.sources.cameras.clock import FramePeriod
from cabinpulse.sources.cameras.exposure import CONTROL_DELAY_FRAMES, Exposure, scale_exposure
from cabinpulse.sources.cameras.pi_tuning import PiOpener
from cabinpulse.sources.cameras.usb import UsbCamera

USB_CAMERAS = Path("/dev/v4l/by-id")
_RGB_FORMAT = "BGR888"  # libcamera names the bytes last to first
_MAX_GAIN = 16.0
# From libcamera's AfMode, AfMetering, AfTrigger and AfState. In AUTO, the lens rests after a scan.
_MANUAL, _AUTO, _IN_WINDOWS, _START, _SCANNING, _FAILED = 0, 1, 1, 0, 1, 3
_USUAL_M = 0.7  # from the steering column to a driver's face
# A scan takes 20 frames by phase detection, and up to 110 by contrast, as under infrared.
_MAX_SCAN_FRAMES = 150
_MOVED_RATIO = 1.3  # of the face's width; the depth of field covers less


def pi_driver(number: int, config: CameraConfig) -> CameraDriver:
    try:
        from picamera2 import Picamera2
    except ImportError as error:
        raise CameraLibraryError(
            f"A CSI camera needs a Jetson, or a Raspberry Pi with picamera2 ({error}). Run `sudo "
            "apt install python3-picamera2`, and use a venv made with --system-site-packages."
        ) from None
    except ValueError as error:
        raise CameraLibraryError(
            f"picamera2 does not load with this numpy ({error}). "
            f"Run {pip_install('numpy<2', 'opencv-python-headless<4.12')}."
        ) from None
    # It has no version attribute. This came together with the time limit on a capture.
    if not hasattr(Picamera2, "cancel_all_and_flush"):
        raise CameraLibraryError(
            "This picamera2 is too old to notice a loose cable: 0.3.21 or later is needed. "
            "Run `sudo apt update && sudo apt install python3-picamera2`."
        )
    logging.getLogger("picamera2").setLevel(logging.CRITICAL)  # it logs each failed retry
    opener = PiOpener(Picamera2, number, config)
    advice = (
        "Check the ribbon cable, that `rpicam-hello --list-cameras` shows it, "
        "and that no other program has it."
    )
    if config.tuning_file:
        advice += " libcamera also hides a camera if camera.tuning_file is for another model of Pi."
    warnings = SetupWarnings()

    def open_camera() -> Camera:
        if camera := opener.open():
            return PiCamera(camera, config)
        if number:
            raise CameraError("it is a USB camera; name it by its path in /dev/v4l/by-id")
        # libcamera would hand over the webcam's own pixel format, whichever was asked for.
        device = str(min(USB_CAMERAS.glob("usb-*-video-index0"), default="/dev/video0"))
        warnings.warn(
            f"No CSI camera is connected, so the USB camera {device} is used. "
            "Check the ribbon cable, or set the key `source` to that path."
        )
        return UsbCamera(device, config, warnings)

    return CameraDriver(open_camera, advice)


def _widest_mode(modes: list[dict[str, Any]], config: CameraConfig) -> dict[str, Any]:
    """Left to itself, picamera2 takes for VGA a fast mode that crops most of the view away."""
    usable = [m for m in modes if m.get("fps", 0) >= config.fps and m["size"][0] >= config.width_px]
    if not usable:
        return {}

    def rank(mode: dict[str, Any]) -> tuple[int, int, int]:
        _, _, width_px, height_px = mode["crop_limits"]
        return width_px * height_px, -mode["size"][0], mode["bit_depth"]

    best = max(usable, key=rank)
    return {"output_size": best["size"], "bit_depth": best["bit_depth"]}


class PiCamera:
    def __init__(self, camera: Any, config: CameraConfig) -> None:
        self._camera, self._config = camera, config
        self._metadata: dict[str, Any] = {}
        self._period, self._size = FramePeriod(config.fps), (config.width_px, config.height_px)
        self._lens: Lens | None = None
        try:
            self._start()
        except Exception:
            camera.close()
            raise

    @property
    def settle_s(self) -> float:
        return CONTROL_DELAY_FRAMES * self._period.seconds

    def read(self) -> Capture:
        # Without a limit, a loose cable makes this wait for ever.
        wait_s = READ_TIMEOUT_S if self._metadata else FIRST_READ_TIMEOUT_S
        try:
            request = self._camera.capture_request(wait=wait_s)
        except futures.TimeoutError:
            self._camera.cancel_all_and_flush()  # or stopping would queue behind this capture
            raise CameraError("it sends no frames") from None
        try:
            rgb, self._metadata = request.make_array("main"), request.get_metadata()
        finally:
            request.release()
        stamp_ns = self._metadata.get("SensorTimestamp")
        sensor_t = stamp_ns / 1e9 if stamp_ns else None
        self._period.update(sensor_t)
        self._size = rgb.shape[1], rgb.shape[0]
        return Capture(rgb, sensor_t, bool(self._lens and self._lens.moves(self._metadata)))

    def close(self) -> None:
        self._camera.close()

    def focus(self, face: Observation) -> None:
        if self._lens:
            self._lens.focus(face, self._metadata, self._size)

    def lock(self) -> bool:
        if gains := self._metadata.get("ColourGains"):
            self._set(AwbEnable=False, ColourGains=gains)
        exposure = self._exposure()
        if exposure:
            self._hold(exposure)
        return exposure is not None

    def unlock(self) -> None:
        self._set(AeEnable=True, ExposureTime=0, AnalogueGain=0, AwbEnable=True)  # 0 is automatic

    def scale(self, factor: float) -> bool:
        now, limits = self._exposure(), self._camera.camera_controls
        if now is None:
            return False
        shortest_us, longest_us, _ = limits["ExposureTime"]
        least_gain, most_gain, _ = limits.get("AnalogueGain", (now.gain, now.gain, None))
        least = Exposure(max(shortest_us, 1) / 1e6, least_gain)
        # Some sensors give 0 for a longest time that they do not know.
        most = Exposure((longest_us or 1e6) / 1e6, min(most_gain, _MAX_GAIN))
        if new := scale_exposure(now, factor, least, most, self._config):
            self._hold(new)
        return new is not None

    def _start(self) -> None:
        config, camera = self._config, self._camera
        setup = camera.create_video_configuration(
            main={"size": (config.width_px, config.height_px), "format": _RGB_FORMAT},
            sensor=_widest_mode(getattr(camera, "sensor_modes", []), config),
        )
        camera.configure(setup)
        period_us = round(1e6 / config.fps)
        # On a Pi 5, every denoising mode but 0 blends each frame with those before it.
        self._set(FrameDurationLimits=(period_us, period_us), NoiseReductionMode=0)
        if config.mains_hz:
            self._set(AeFlickerMode=1, AeFlickerPeriod=round(0.5e6 / config.mains_hz))
        if "LensPosition" in camera.camera_controls:
            self._lens = Lens(self._set, config)
        camera.start()

    def _exposure(self) -> Exposure | None:
        time_us = self._metadata.get("ExposureTime")
        if not time_us or "ExposureTime" not in self._camera.camera_controls:
            return None
        return Exposure(time_us / 1e6, self._metadata.get("AnalogueGain") or 1.0)

    def _hold(self, exposure: Exposure) -> None:
        time_us = round(exposure.time_s * 1e6)
        self._set(AeEnable=False, ExposureTime=time_us, AnalogueGain=exposure.gain)

    def _set(self, **controls: Any) -> None:
        """picamera2 raises for a control that this camera lacks."""
        known = self._camera.camera_controls
        self._camera.set_controls({name: v for name, v in controls.items() if name in known})


class Lens:
    """One with a motor. Left alone, it stays focused at 1 m."""

    def __init__(self, set_controls: Callable[..., None], config: CameraConfig) -> None:
        self._set, self._config = set_controls, config
        self._focused_width_px: float | None = None
        self._scan_frames = 0
        if config.focus_m or config.lock_exposure:
            self._hold_at(config.focus_m or _USUAL_M)

    def focus(self, face: Observation, metadata: Mapping[str, Any], size: tuple[int, int]) -> None:
        """Starts a scan on the face if one is due."""
        x_px, y_px, width_px = face.face_x_px, face.face_y_px, face.face_width_px
        crop, before_px = metadata.get("ScalerCrop"), self._focused_width_px
        if self._config.focus_m or not crop or x_px is None or y_px is None or not width_px:
            return
        if before_px and 1 / _MOVED_RATIO < width_px / before_px < _MOVED_RATIO:
            return
        window = _window((x_px / size[0], y_px / size[1]), width_px, size, crop)
        self._set(AfMode=_AUTO, AfMetering=_IN_WINDOWS, AfWindows=[window], AfTrigger=_START)
        self._focused_width_px, self._scan_frames = width_px, 0

    def moves(self, metadata: Mapping[str, Any]) -> bool:
        """Call for each frame. A scan that fails, as in dim light, leaves the lens anywhere."""
        state = metadata.get("AfState")
        if not self._focused_width_px or state not in (_SCANNING, _FAILED):
            return False
        self._scan_frames += 1
        if state == _FAILED or self._scan_frames > _MAX_SCAN_FRAMES:
            self._focused_width_px = None
            self._hold_at(_USUAL_M)
        return True

    def _hold_at(self, distance_m: float) -> None:
        self._set(AfMode=_MANUAL, LensPosition=1 / distance_m)  # libcamera keeps it within reach


def _window(
    middle: tuple[float, float], width_px: float, size: tuple[int, int], crop: tuple[int, ...]
) -> tuple[int, int, int, int]:
    """A square on the face, in the sensor's own pixels, of which the picture shows `crop`."""
    left, top, crop_width, crop_height = crop
    side = min(round(width_px * crop_width / size[0]), crop_width, crop_height)
    x = min(max(middle[0] * crop_width - side / 2, 0), crop_width - side)
    y = min(max(middle[1] * crop_height - side / 2, 0), crop_height - side)
    return left + round(x), top + round(y), side, side
