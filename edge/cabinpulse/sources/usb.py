"""A USB camera, through OpenCV."""

import logging
import queue
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress

import cv2

from cabinpulse.arrays import Image
from cabinpulse.config import CameraConfig
from cabinpulse.observation import Observation, Sight
from cabinpulse.sources.base import Frame, Source

log = logging.getLogger(__name__)

_PATIENCE_S = 0.5
_RETRY_S = 1.0
_MAX_FRAME_AGE_S = 1.0


class UsbCamera(Source):
    """Reads on a thread of its own: a stalled driver must not stall the loop."""

    is_live = True

    def __init__(self, device: int | str, config: CameraConfig) -> None:
        self._device, self._config = device, config
        self._newest: queue.Queue[Frame] = queue.Queue(maxsize=1)
        self._closed = threading.Event()
        self._reader = threading.Thread(target=self._keep_reading, name="usb", daemon=True)

    def __iter__(self) -> Iterator[Frame | Observation]:
        self._reader.start()
        while True:
            try:
                yield self._newest.get(timeout=_PATIENCE_S)
            except queue.Empty:
                yield Observation(time.monotonic(), Sight.NO_CAMERA)

    def close(self) -> None:
        self._closed.set()
        if self._reader.is_alive():
            self._reader.join(timeout=2)

    def _keep_reading(self) -> None:
        warned = False
        while not self._closed.is_set():
            with suppress(cv2.error):
                for frame in self._frames_until_failure():
                    warned = False
                    # A slow loop loses the older frame, so that delay never builds up.
                    with suppress(queue.Empty):
                        self._newest.get_nowait()
                    self._newest.put(frame)
            if not warned and not self._closed.is_set():
                warned = True
                log.warning(
                    "Camera %s gives no picture; retrying. Check its cable, that no other program "
                    "has it, and that this user is in the video group.",
                    self._device,
                )
            self._closed.wait(_RETRY_S)

    def _frames_until_failure(self) -> Iterator[Frame]:
        backend = cv2.CAP_V4L2 if sys.platform == "linux" else cv2.CAP_ANY
        capture = cv2.VideoCapture(self._device, backend)
        try:
            capture.set(cv2.CAP_PROP_FRAME_WIDTH, self._config.width_px)
            capture.set(cv2.CAP_PROP_FRAME_HEIGHT, self._config.height_px)
            capture.set(cv2.CAP_PROP_FPS, self._config.fps)
            while not self._closed.is_set():
                delivered, bgr = capture.read()
                if not delivered:
                    return
                yield Frame(_to_rgb(bgr), _exposure_time(capture))
        finally:
            capture.release()


def _exposure_time(capture: cv2.VideoCapture) -> float:
    """V4L2 stamps each buffer on the monotonic clock; other drivers give only its arrival."""
    now, stamp = time.monotonic(), capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
    return stamp if 0 <= now - stamp < _MAX_FRAME_AGE_S else now


def _to_rgb(image: Image) -> Image:
    is_grey = image.ndim == 2 or image.shape[2] == 1
    # BGR2RGB also takes four channels, and drops the fourth.
    return cv2.cvtColor(image, cv2.COLOR_GRAY2RGB if is_grey else cv2.COLOR_BGR2RGB)
