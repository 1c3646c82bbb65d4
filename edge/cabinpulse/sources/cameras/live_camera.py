"""Keeps a camera running, on a thread of its own: a stalled driver must not stall us."""

import queue
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import closing, suppress

from cabinpulse.config import CameraConfig
from cabinpulse.core.clock import uptime_s
from cabinpulse.core.observation import Observation, Sight
from cabinpulse.errors import RunError
from cabinpulse.sources.base import Frame, Source
from cabinpulse.sources.cameras.base import (
    FIRST_READ_TIMEOUT_S,
    RETRY_S,
    Camera,
    CameraDriver,
    CameraError,
)
from cabinpulse.sources.cameras.clock import CameraClock
from cabinpulse.sources.cameras.exposure import ExposureController
from cabinpulse.sources.cameras.outage import BlankCameraError, FreezeDetector, Outage

_NO_CAMERA_AFTER_S, _TICK_S = 1.0, 0.25
_HUNG_S = FIRST_READ_TIMEOUT_S + 2  # every call to a driver should have timed out by then
_MAX_HUNG_THREADS = 8
_STUCK_S = 60.0
# For a driver that needs a new process. The wait lets `no_camera` be published first.
_MAX_FAILURES, _GIVE_UP_S = 3, 5.0
_LEAST_RUN_S = 25.0  # spaces the restarts out, and outlasts the doctor's trial


class LiveCamera(Source):
    is_live = True

    def __init__(self, name: str, driver: CameraDriver, config: CameraConfig) -> None:
        self.name, self.advice = name, driver.advice
        self.outage = Outage(f"Camera {name}")
        self.exposure: ExposureController | None = None
        self._driver, self._config = driver, config
        self._newest: queue.Queue[Frame] = queue.Queue(maxsize=1)
        self._metered: deque[Observation] = deque(maxlen=1)
        self._active_at = time.monotonic()
        self._clock = CameraClock(uptime_s())
        self._reader: threading.Thread | None = None
        self._stop = threading.Event()
        self._hung: list[threading.Thread] = []
        self._offered_at = self._active_at
        self._failures, self._gave_up = 0, False

    def __iter__(self) -> Iterator[Frame | Observation]:
        """Ends only where a new process is needed. `close` then says so."""
        self._start_reader()
        wait_s, started_at = _NO_CAMERA_AFTER_S, time.monotonic()
        while not self._gave_up:
            try:
                frame = self._newest.get(timeout=wait_s)
            except queue.Empty:
                wait_s = _TICK_S
                self._replace_a_hung_reader()
                yield Observation(self._clock.at(uptime_s()), Sight.NO_CAMERA)
                self._gave_up = self._needs_a_new_process(started_at)
            else:
                wait_s = _NO_CAMERA_AFTER_S
                yield frame

    def meter(self, observation: Observation) -> None:
        if self._config.lock_exposure and observation.sight is not Sight.NO_CAMERA:
            self._metered.append(observation)

    def is_stuck(self) -> bool:
        return bool(self._hung) and time.monotonic() - self._offered_at > _STUCK_S

    def close(self) -> None:
        self._stop.set()
        if self._reader:
            self._reader.join(timeout=2)
        if self._gave_up:
            raise RunError(
                f"Camera {self.name} failed {self._failures} times in a row ({self.outage.fault}), "
                "and only a new process can reopen it. The service restarts by itself. If this "
                "repeats, run `sudo systemctl restart nvargus-daemon`."
            )

    def _needs_a_new_process(self, started_at: float) -> bool:
        now = time.monotonic()
        return (
            not self._driver.recovers_in_process
            and self._failures >= _MAX_FAILURES
            and now - self._offered_at > _GIVE_UP_S
            and now - started_at > _LEAST_RUN_S
        )

    def _start_reader(self) -> None:
        self._active_at, self._stop = time.monotonic(), threading.Event()
        self._reader = threading.Thread(
            target=self._keep_reading, args=(self._stop,), name="camera", daemon=True
        )
        self._reader.start()

    def _replace_a_hung_reader(self) -> None:
        """A thread cannot be killed, so it is left behind. It may still hold the device."""
        self._hung = [thread for thread in self._hung if thread.is_alive()]
        hangs = time.monotonic() - self._active_at > _HUNG_S
        if hangs and self._reader and len(self._hung) < _MAX_HUNG_THREADS:
            self._fail("its driver hangs")
            self._stop.set()
            self._hung.append(self._reader)
            self._start_reader()

    def _keep_reading(self, stop: threading.Event) -> None:
        while not stop.is_set():
            self._active_at = time.monotonic()
            try:
                with closing(self._driver.open()) as camera:
                    self._read(camera, stop)
            except BlankCameraError:
                continue
            except Exception as error:  # the libraries raise every kind, and none may end this
                if not stop.is_set():
                    self._fail(str(error).rstrip(".") or type(error).__name__)
            stop.wait(RETRY_S)

    def _read(self, camera: Camera, stop: threading.Event) -> None:
        self._active_at = time.monotonic()
        self._clock.place(None, uptime_s())
        self._metered.clear()
        self.exposure = exposure = ExposureController(camera)
        freeze, pictures = FreezeDetector(), 0
        while True:
            capture = camera.read()
            if stop.is_set():
                return
            self._active_at = time.monotonic()
            t = self._clock.place(capture.sensor_t, uptime_s())
            if not freeze.is_live(capture.rgb, t):
                continue
            pictures += 1
            # One picture proves nothing: a frozen camera sends it again at each opening.
            if self.outage.fault and pictures == 1:
                continue
            self.outage.end()
            self._failures = 0
            if capture.is_focusing:
                exposure.prolong_step(t)
            self._offer(Frame(capture.rgb, t, exposure.step_at(t)))
            if self._metered:
                exposure.update(self._metered.pop(), t)

    def _offer(self, frame: Frame) -> None:
        # A slow loop loses the older frame, so that delay never builds up.
        with suppress(queue.Empty):
            self._newest.get_nowait()
            self.frames_lost += 1
        self._newest.put(frame)
        self._offered_at = time.monotonic()

    def _fail(self, cause: str) -> None:
        self._failures += 1
        self.outage.begin(CameraError(cause, self.advice))
