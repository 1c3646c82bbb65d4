"""Keeps a camera running for ever, on a thread of its own: a stalled driver must not stall us."""

import logging
import queue
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import closing, suppress

from cabinpulse.config import CameraConfig
from cabinpulse.core.observation import Observation, Sight
from cabinpulse.sources.base import Frame, Source
from cabinpulse.sources.cameras.base import FIRST_READ_TIMEOUT_S, Camera, CameraDriver
from cabinpulse.sources.cameras.clock import CameraClock
from cabinpulse.sources.cameras.exposure import ExposureController
from cabinpulse.sources.cameras.freeze_detector import BlankCameraError, FreezeDetector

log = logging.getLogger(__name__)

_PATIENCE_S, _TICK_S = 1.0, 0.25
_RETRY_S = 1.0
_HUNG_S = FIRST_READ_TIMEOUT_S + 2  # every call to a driver should have timed out by then
_MAX_HUNG_THREADS = 8
_STUCK_S = 60.0


class LiveCamera(Source):
    is_live = True

    def __init__(self, name: str, driver: CameraDriver, config: CameraConfig) -> None:
        self.name, self.advice = name, driver.advice
        self.fault: str | None = None  # why there is no picture
        self.exposure: ExposureController | None = None
        self._driver, self._config = driver, config
        self._newest: queue.Queue[Frame] = queue.Queue(maxsize=1)
        self._metered: deque[Observation] = deque(maxlen=1)
        self._active_at = time.monotonic()
        self._clock = CameraClock(self._active_at)
        self._reader: threading.Thread | None = None
        self._dismissed = threading.Event()
        self._hung: list[threading.Thread] = []
        self._offered_at = self._active_at

    def __iter__(self) -> Iterator[Frame | Observation]:
        self._start_reader()
        wait_s = _PATIENCE_S
        while True:
            try:
                frame = self._newest.get(timeout=wait_s)
            except queue.Empty:
                wait_s = _TICK_S
                self._replace_a_hung_reader()
                yield Observation(self._clock.at(time.monotonic()), Sight.NO_CAMERA)
            else:
                wait_s = _PATIENCE_S
                yield frame

    def meter(self, observation: Observation) -> None:
        if self._config.lock_exposure and observation.sight is not Sight.NO_CAMERA:
            self._metered.append(observation)

    def is_stuck(self) -> bool:
        return bool(self._hung) and time.monotonic() - self._offered_at > _STUCK_S

    def close(self) -> None:
        self._dismissed.set()
        if self._reader:
            self._reader.join(timeout=2)

    def _start_reader(self) -> None:
        self._active_at, self._dismissed = time.monotonic(), threading.Event()
        self._reader = threading.Thread(
            target=self._keep_reading, args=(self._dismissed,), name="camera", daemon=True
        )
        self._reader.start()

    def _replace_a_hung_reader(self) -> None:
        """A thread cannot be killed, so it is left behind. It may still hold the device."""
        self._hung = [thread for thread in self._hung if thread.is_alive()]
        hangs = time.monotonic() - self._active_at > _HUNG_S
        if hangs and self._reader and len(self._hung) < _MAX_HUNG_THREADS:
            self._complain("its driver hangs")
            self._dismissed.set()
            self._hung.append(self._reader)
            self._start_reader()

    def _keep_reading(self, dismissed: threading.Event) -> None:
        while not dismissed.is_set():
            self._active_at = time.monotonic()
            try:
                with closing(self._driver.open()) as camera:
                    self._read(camera, dismissed)
            except BlankCameraError:
                continue
            except Exception as error:  # the libraries raise every kind, and none may end this
                if not dismissed.is_set():
                    self._complain(str(error).rstrip(".") or type(error).__name__)
            dismissed.wait(_RETRY_S)

    def _read(self, camera: Camera, dismissed: threading.Event) -> None:
        self._active_at = time.monotonic()
        self._clock.place(None, self._active_at)
        self._metered.clear()
        self.exposure = exposure = ExposureController(camera)
        freeze, pictures = FreezeDetector(), 0
        while True:
            capture = camera.read()
            if dismissed.is_set():
                return
            self._active_at = time.monotonic()
            t = self._clock.place(capture.sensor_t, self._active_at)
            if not freeze.is_news(capture.rgb, t):
                continue
            pictures += 1
            # One picture proves nothing: a frozen camera sends it again at each opening.
            if self.fault and pictures == 1:
                continue
            if self.fault:
                self.fault = None
                log.info("Camera %s gives pictures again.", self.name)
            self._offer(Frame(capture.rgb, t, exposure.step_at(t)))
            if self._metered:
                exposure.update(self._metered.pop(), t)

    def _offer(self, frame: Frame) -> None:
        # A slow loop loses the older frame, so that delay never builds up.
        with suppress(queue.Empty):
            self._newest.get_nowait()
        self._newest.put(frame)
        self._offered_at = time.monotonic()

    def _complain(self, fault: str) -> None:
        """Once for each outage, not for each retry."""
        if self.fault is None:
            log.warning(
                "Camera %s gives no picture (%s); retrying. %s", self.name, fault, self.advice
            )
        self.fault = fault
