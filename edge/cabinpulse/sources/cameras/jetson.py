"""A Jetson's CSI camera, through its GStreamer pipeline.

It uses GStreamer's own bindings: OpenCV's capture can neither change a property of a running
pipeline, which locking needs, nor give a buffer's time.
"""

import math
import os
import sys
import time
from typing import Any

import numpy as np

from cabinpulse.config import CameraConfig
from cabinpulse.core.observation import Observation
from cabinpulse.sources.cameras.base import (
    FIRST_READ_TIMEOUT_S,
    READ_TIMEOUT_S,
    CameraDriver,
    CameraError,
    CameraLibraryError,
    Capture,
)

_NVIDIA_ELEMENTS = ("nvarguscamerasrc", "nvvidconv")
_ANTIBANDING_MODES = {0: 0, 50: 2, 60: 3}
_METERING_S = 1.0
_SAME_LIGHT_S = 3.0
_MAX_COMPENSATION_STOPS = 2.0
_POLL_NS = 200_000_000


def jetson_driver(number: int, config: CameraConfig) -> CameraDriver:
    try:
        import gi

        gi.require_version("Gst", "1.0")
        from gi.repository import Gst
    except (ImportError, ValueError) as error:
        raise CameraLibraryError(
            f"A Jetson's CSI camera needs GStreamer's bindings ({error}). Run `sudo apt install "
            "python3-gi gir1.2-gstreamer-1.0`, and use a venv made with --system-site-packages."
        ) from None
    Gst.init([])
    if missing := [name for name in _NVIDIA_ELEMENTS if not Gst.ElementFactory.find(name)]:
        raise CameraLibraryError(
            f"GStreamer lacks NVIDIA's {' and '.join(missing)}. "
            "Run `sudo apt install nvidia-l4t-gstreamer`."
        )
    _keep_native_prints_off_standard_output()
    advice = (
        "Check the ribbon cable, that jetson-io has this sensor set, that nvargus-daemon runs, "
        "and that no other program has it."
    )
    if config.sensor_mode >= 0:
        advice += f" camera.sensor_mode {config.sensor_mode} must exist, and reach camera.fps."
    # The plug-in connects to nvargus-daemon once, as it loads.
    return CameraDriver(
        lambda: JetsonCamera(Gst, number, config), advice, recovers_in_process=False
    )


def _keep_native_prints_off_standard_output() -> None:
    """nvarguscamerasrc prints its progress there, which would corrupt `--jsonl -`."""
    if sys.__stdout__ and sys.stdout is sys.__stdout__:
        sys.stdout = os.fdopen(os.dup(1), "w", encoding=sys.__stdout__.encoding)
        null = os.open(os.devnull, os.O_WRONLY)
        os.dup2(null, 1)
        os.close(null)


def _pipeline(number: int, config: CameraConfig) -> str:
    size = f"width={config.width_px // 2 * 2},height={config.height_px // 2 * 2}"
    # Left to itself, it takes the smallest mode that fits, which may be cropped.
    mode = f"sensor-mode={config.sensor_mode} " if config.sensor_mode >= 0 else ""
    return (
        # Temporal denoising is on unless it is turned off.
        f"nvarguscamerasrc name=sensor sensor-id={number} {mode}tnr-mode=0 ee-mode=0 "
        f"aeantibanding={_ANTIBANDING_MODES[config.mains_hz]} "
        f"! video/x-raw(memory:NVMM),format=NV12,{size},framerate={round(config.fps)}/1 "
        "! nvvidconv ! video/x-raw,format=RGBA "
        "! appsink name=sink max-buffers=1 drop=true sync=false"
    )


class JetsonCamera:
    """The source reports no exposure, so a step lets it meter afresh, with a bias, and locks."""

    settle_s = _METERING_S + 0.3

    def __init__(self, gst: Any, number: int, config: CameraConfig) -> None:
        self._gst, self._wait_s = gst, FIRST_READ_TIMEOUT_S
        self._pipeline = gst.parse_launch(_pipeline(number, config))
        self._sensor, self._sink = map(self._pipeline.get_by_name, ("sensor", "sink"))
        self._bias_stops, self._metered_at = 0.0, -math.inf
        self._relock_at = math.inf
        self._pipeline.set_state(gst.State.PLAYING)  # a failure shows on the bus, in `read`

    def read(self) -> Capture:
        if time.monotonic() >= self._relock_at:
            self.lock()
        sample = self._pull()
        self._wait_s = READ_TIMEOUT_S
        buffer, shape = sample.get_buffer(), sample.get_caps().get_structure(0)
        width, height = shape.get_value("width"), shape.get_value("height")
        rows = np.frombuffer(buffer.extract_dup(0, buffer.get_size()), np.uint8).reshape(height, -1)
        rgba = rows[:, : 4 * width].reshape(height, width, 4)
        return Capture(rgba, None if buffer.pts == self._gst.CLOCK_TIME_NONE else buffer.pts / 1e9)

    def close(self) -> None:
        self._pipeline.set_state(self._gst.State.NULL)

    def focus(self, face: Observation) -> None:
        """The source has no control of the lens."""

    def lock(self) -> bool:
        self._metered_at, self._relock_at = time.monotonic(), math.inf
        self._set("awblock", True)
        return self._set("aelock", True)

    def unlock(self) -> None:
        self._relock_at = math.inf
        self._set("awblock", False)
        self._set("aelock", False)

    def scale(self, factor: float) -> bool:
        # If it has only just metered, the light is not to blame: the face differs from the scene.
        if time.monotonic() - self._metered_at < _SAME_LIGHT_S:
            limit = _MAX_COMPENSATION_STOPS
            stops = min(max(self._bias_stops + math.log2(factor), -limit), limit)
            if stops == self._bias_stops or not self._set("exposurecompensation", stops):
                return False
            self._bias_stops = stops
        self._relock_at = time.monotonic() + _METERING_S
        return self._set("aelock", False)

    def _pull(self) -> Any:
        deadline, bus = time.monotonic() + self._wait_s, self._pipeline.get_bus()
        while True:
            sample = self._sink.emit("try-pull-sample", _POLL_NS)
            # This also empties the bus, which would otherwise grow for as long as the camera runs.
            if message := bus.pop_filtered(self._gst.MessageType.ERROR):
                raise CameraError(message.parse_error()[0].message)
            if sample is not None:
                return sample
            if self._sink.get_property("eos") or time.monotonic() > deadline:
                raise CameraError("it sends no frames")

    def _set(self, name: str, value: object) -> bool:
        known = self._sensor.find_property(name) is not None
        if known:
            self._sensor.set_property(name, value)
        return known
