"""The camera is faked at OpenCV's VideoCapture; everything above it is real."""

import threading
import time
from contextlib import closing
from itertools import islice

import cv2
import numpy as np
import pytest

from cabinpulse import Config
from cabinpulse.observation import Sight
from cabinpulse.sources import open_source
from cabinpulse.sources.base import Frame


@pytest.fixture
def camera(monkeypatch):
    class Capture:
        pixel = (10, 20, 200)
        plugged_in = True
        flowing = threading.Event()
        settings = {}  # noqa: RUF012

        def __init__(self, device, _backend):
            self.settings["device"] = device
            self._opened = Capture.plugged_in

        def set(self, name, value):
            self.settings[name] = value
            return self._opened

        def get(self, _name):
            return 1000 * (time.monotonic() - 0.2)

        def read(self):
            self.flowing.wait()
            time.sleep(0.01)
            if self._opened and Capture.plugged_in:
                return True, np.full((4, 4, len(self.pixel)), self.pixel, np.uint8)
            return False, None

        def release(self):
            self._opened = False

    Capture.flowing.set()
    monkeypatch.setattr(cv2, "VideoCapture", Capture)
    with closing(open_source("usb:2", Config().camera)) as source:
        yield Capture, iter(source)
        Capture.flowing.set()


def next_of(items, wanted_frame):
    return next(item for item in islice(items, 200) if isinstance(item, Frame) == wanted_frame)


@pytest.mark.parametrize("pixel", [(10, 20, 200), (10, 20, 200, 255)])
def test_red_stays_red_and_frames_carry_the_drivers_time(camera, pixel):
    capture, items = camera
    capture.pixel = pixel
    frame = next_of(items, True)
    assert frame.image[0, 0].tolist() == [200, 20, 10]
    assert frame.t <= time.monotonic() - 0.2
    assert (capture.settings["device"], capture.settings[cv2.CAP_PROP_FPS]) == (2, 30)


def test_an_absent_camera_is_reported_and_retried(camera, caplog):
    capture, items = camera
    capture.plugged_in = False
    assert next(items).sight is Sight.NO_CAMERA
    capture.plugged_in = True
    assert next_of(items, True).image.shape == (4, 4, 3)
    assert "gives no picture" in caplog.text


def test_a_stalled_camera_does_not_stall_the_loop(camera):
    capture, items = camera
    next_of(items, True)
    capture.flowing.clear()
    assert next_of(items, False).sight is Sight.NO_CAMERA
