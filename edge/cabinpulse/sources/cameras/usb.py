"""A USB camera: pictures through OpenCV, controls through V4L2."""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path

import cv2

from cabinpulse.config import CameraConfig
from cabinpulse.core.arrays import Image
from cabinpulse.core.observation import Observation
from cabinpulse.sources.cameras import v4l2
from cabinpulse.sources.cameras.base import CameraDriver, CameraError, Capture, SetupWarnings
from cabinpulse.sources.cameras.clock import FramePeriod
from cabinpulse.sources.cameras.exposure import CONTROL_DELAY_FRAMES, Exposure, scale_exposure
from cabinpulse.sources.cameras.usb_format import choose_format
from cabinpulse.sources.cameras.usb_pixels import PixelConverter

_MANUAL, _AUTOMATIC_MODES = 1, (3, 0)  # most webcams call theirs "aperture priority"
_TIME_UNIT_S = 100e-6
_MAINS_MODES = {50: 1, 60: 2}
_TOP_GAIN = 4.0  # UVC gives gain no unit. Metering the face corrects this guess.
_ATTEMPTS, _SKIP_S = 30, 2.0


def usb_driver(device: int | str, config: CameraConfig) -> CameraDriver:
    warnings = SetupWarnings()
    return CameraDriver(
        lambda: UsbCamera(device, config, warnings),
        "Check its cable, that no other program has it, and that this user is in the video group.",
    )


class UsbCamera:
    def __init__(self, device: int | str, config: CameraConfig, warnings: SetupWarnings) -> None:
        self._period = FramePeriod(config.fps)
        self._config, self._on_linux = config, sys.platform == "linux"
        path = device if isinstance(device, str) else f"/dev/video{device}"
        self._capture = cv2.VideoCapture(device, cv2.CAP_V4L2 if self._on_linux else cv2.CAP_ANY)
        if not self._capture.isOpened():
            self._capture.release()
            raise CameraError(_why_closed(path) if self._on_linux else "it cannot be opened")
        self._controls = v4l2.V4l2Controls(path)
        try:
            choose_format(self._capture, self._controls.offered_formats(), config, warnings)
            layout = self._controls.current_format()
            self._pixels = PixelConverter(self._capture, layout)
        except Exception:
            self.close()
            raise
        self._controls.set(v4l2.DYNAMIC_FRAME_RATE, 0)
        if config.mains_hz:
            self._controls.set(v4l2.MAINS, _MAINS_MODES[config.mains_hz])
        if config.lock_exposure:
            self.unlock()  # a killed monitor leaves it locked

    @property
    def settle_s(self) -> float:
        return CONTROL_DELAY_FRAMES * self._period.seconds

    def read(self) -> Capture:
        rgb = self._next_picture()
        # Only V4L2 gives the time that the driver stamped on the buffer.
        stamp_ms = self._capture.get(cv2.CAP_PROP_POS_MSEC) if self._on_linux else 0
        self._period.update(stamp_ms / 1000)
        return Capture(rgb, stamp_ms / 1000 or None)

    def close(self) -> None:
        self._controls.close()
        self._capture.release()

    def focus(self, face: Observation) -> None:
        """A webcam focuses by itself, until `lock`."""

    def lock(self) -> bool:
        controls = self._controls
        controls.set(v4l2.AUTO_WHITE_BALANCE, 0)
        controls.set(v4l2.AUTO_FOCUS, 0)
        # Without a time to step, a locked camera would stay blind after the first tunnel.
        if controls.range(v4l2.EXPOSURE_TIME) is None:
            return False
        if controls.range(v4l2.AUTO_EXPOSURE) and not controls.set(v4l2.AUTO_EXPOSURE, _MANUAL):
            return False
        # Many cameras resume their last manual time, which may be too long for the frame rate.
        longest = int(1 / self._config.fps / _TIME_UNIT_S)
        if (controls.get(v4l2.EXPOSURE_TIME) or 0) > longest:
            controls.set(v4l2.EXPOSURE_TIME, longest)
        return True

    def unlock(self) -> None:
        any(self._controls.set(v4l2.AUTO_EXPOSURE, mode) for mode in _AUTOMATIC_MODES)
        self._controls.set(v4l2.AUTO_WHITE_BALANCE, 1)
        self._controls.set(v4l2.AUTO_FOCUS, 1)

    def scale(self, factor: float) -> bool:
        controls = self._controls
        times, units = controls.range(v4l2.EXPOSURE_TIME), controls.get(v4l2.EXPOSURE_TIME)
        if times is None or units is None:
            return False
        gains, gain_setting = controls.range(v4l2.GAIN), controls.get(v4l2.GAIN)
        gain, top_gain = 1.0, 1.0
        if gains and gain_setting is not None:
            top_gain = _TOP_GAIN
            gain += (top_gain - 1) * (gain_setting - gains.low) / (gains.high - gains.low)
        now = Exposure(max(units, 1) * _TIME_UNIT_S, gain)
        least = Exposure(max(times.low, 1) * _TIME_UNIT_S, 1.0)
        new = scale_exposure(
            now, factor, least, Exposure(times.high * _TIME_UNIT_S, top_gain), self._config
        )
        if new is None:
            return False
        controls.set(v4l2.EXPOSURE_TIME, round(new.time_s / _TIME_UNIT_S))
        if gains:
            share = (new.gain - 1) / (_TOP_GAIN - 1)
            controls.set(v4l2.GAIN, round(gains.low + share * (gains.high - gains.low)))
        # The driver rounds to its own steps, and may refuse.
        return (controls.get(v4l2.EXPOSURE_TIME), controls.get(v4l2.GAIN)) != (units, gain_setting)

    def _next_picture(self) -> Image:
        """A damaged frame, often the first, fails at once and is skipped. A stall fails slowly."""
        deadline, fault = time.monotonic() + _SKIP_S, "it sends no frames"
        for _ in range(_ATTEMPTS):
            with suppress(cv2.error):  # raised for an empty JPEG
                delivered, frame = self._capture.read()
                if delivered and (rgb := self._pixels.to_rgb(frame)) is not None:
                    return rgb
                fault = "its frames are damaged" if delivered else fault
            if time.monotonic() > deadline:
                break
        raise CameraError(fault)


def _why_closed(path: str) -> str:
    if not Path(path).exists():
        return f"there is no {path}"
    if not os.access(path, os.R_OK | os.W_OK):
        return f"no permission for {path}"
    return f"{path} is busy, or is no webcam"
