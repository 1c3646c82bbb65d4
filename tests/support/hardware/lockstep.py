"""Reads a faked camera through `open_source`, one frame at a time and as fast as the test can."""

import sys
import threading
from contextlib import closing, contextmanager

from cabinpulse import load_config
from cabinpulse.sources import open_source
from tests.support.commands import wait_until
from tests.support.hardware import picamera
from tests.support.streams import is_frame, until


def install_pi(monkeypatch, sensor, **settings):
    """Returns the fake's class."""
    monkeypatch.setitem(sys.modules, "picamera2", picamera.module(sensor, **settings))
    return sys.modules["picamera2"].Picamera2


class Lockstep:
    """The sensor exposes only when a frame is asked for, so every run of a test is the same."""

    def __init__(self, source, sensor):
        self.source, self._items, self._expose = source, iter(source), sensor.expose
        self._asked, self._waiting = threading.Semaphore(0), threading.Semaphore(0)
        self._is_stepped, self._is_first = True, True
        sensor.expose = self._expose_when_asked

    def read(self, exposures=1):
        """Returns once the source has done all that follows from this frame."""
        self._asked.release(exposures)
        frame = until(self._items, is_frame)[-1]
        for _ in range(exposures + self._is_first):
            assert self._waiting.acquire(timeout=30)
        self._is_first = False
        return frame

    def run_freely(self):
        self._is_stepped = False
        self._asked.release()

    def _expose_when_asked(self):
        if self._is_stepped:
            self._waiting.release()
            self._asked.acquire()
        return self._expose()


def open_camera(name, *settings, profile=None):
    overrides = [f"camera.{setting}" for setting in settings]
    return open_source(name, load_config(profile, overrides).camera)


@contextmanager
def stepped(name, sensor, *settings, profile=None):
    with closing(open_camera(name, *settings, profile=profile)) as source:
        camera = Lockstep(source, sensor)
        try:
            yield camera
        finally:
            camera.run_freely()


def fault_of(name, caplog, *settings):
    """The warning for a camera that fails."""
    with closing(open_camera(name, *settings)) as source:
        threading.Thread(target=next, args=[iter(source)], daemon=True).start()
        wait_until(lambda: "gives no picture" in caplog.text)
    return caplog.text
