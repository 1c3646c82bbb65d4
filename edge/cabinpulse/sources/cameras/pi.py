"""A Raspberry Pi's CSI camera, through picamera2."""

import logging
import os
from concurrent import futures
from typing import Any

from cabinpulse.config import CameraConfig
from cabinpulse.errors import InputError
from cabinpulse.sources.cameras.base import (
    FIRST_READ_TIMEOUT_S,
    READ_TIMEOUT_S,
    CameraDriver,
    CameraError,
    CameraLibraryError,
    Capture,
)
from cabinpulse.sources.cameras.shutter import CONTROL_DELAY_FRAMES, Exposure, scaled

_RGB_FORMAT = "BGR888"  # libcamera names the bytes last to first
_MAX_GAIN = 16.0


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
            'In this venv, run `pip install "numpy<2" "opencv-python-headless<4.12"`.'
        ) from None
    logging.getLogger("picamera2").setLevel(logging.CRITICAL)  # it logs each failed retry
    tuning = None
    try:
        if config.tuning_file:
            tuning = Picamera2.load_tuning_file(config.tuning_file)
    except (RuntimeError, OSError, ValueError) as error:
        raise InputError(
            f"Cannot load camera.tuning_file {config.tuning_file} ({error}). "
            "Name a file from /usr/share/libcamera/ipa/rpi, such as imx708_noir.json."
        ) from None
    return CameraDriver(
        lambda: PiCamera(_acquire(Picamera2, number, tuning), config),
        "Check the ribbon cable, that `rpicam-hello --list-cameras` shows it, "
        "and that no other program has it.",
    )


def _acquire(camera_class: Any, number: int, tuning: Any) -> Any:
    # A constructor that fails leaves a pipe open, and retries would use up the descriptors.
    camera = camera_class.__new__(camera_class)
    try:
        camera.__init__(number, tuning=tuning)
    except Exception as error:
        if hasattr(camera, "notifyme_w") and not getattr(camera, "is_open", False):
            os.close(camera.notifyme_w)
        absent = isinstance(error, IndexError)  # as older releases put it
        raise CameraError(
            "there is no such camera" if absent else error.__cause__ or error
        ) from None
    return camera


def _widest_mode(modes: list[dict[str, Any]], config: CameraConfig) -> dict[str, Any]:
    """Left to itself, picamera2 takes for VGA a fast mode that crops most of the view away."""
    usable = [m for m in modes if m.get("fps", 0) >= config.fps and m["size"][0] >= config.width_px]
    if not usable:
        return {}

    def merit(mode: dict[str, Any]) -> tuple[int, int, int]:
        _, _, width_px, height_px = mode["crop_limits"]
        return width_px * height_px, -mode["size"][0], mode["bit_depth"]

    best = max(usable, key=merit)
    return {"output_size": best["size"], "bit_depth": best["bit_depth"]}


class PiCamera:
    def __init__(self, camera: Any, config: CameraConfig) -> None:
        self.settle_s = CONTROL_DELAY_FRAMES / config.fps
        self._camera, self._config = camera, config
        self._metadata: dict[str, Any] = {}
        try:
            self._start()
        except Exception:
            camera.close()
            raise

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
        return Capture(rgb, stamp_ns / 1e9 if stamp_ns else None)

    def close(self) -> None:
        self._camera.close()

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
        if new := scaled(now, factor, least, most, self._config):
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
