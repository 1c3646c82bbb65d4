"""A UVC camera, as OpenCV's cap_v4l.cpp and the kernel's ioctls show it."""

import errno
import fcntl
import os
import struct

import cv2
import numpy as np

AUTO_EXPOSURE, TIME, DYNAMIC_RATE = 0x009A0901, 0x009A0902, 0x009A0903
AUTO_WHITE, GAIN, MAINS = 0x0098090C, 0x00980913, 0x00980918
_QUERYCTRL, _G_CTRL, _S_CTRL = 36, 27, 28
_RANGES = {
    AUTO_EXPOSURE: (0, 3),
    TIME: (3, 2047),
    DYNAMIC_RATE: (0, 1),
    AUTO_WHITE: (0, 1),
    GAIN: (0, 255),
    MAINS: (0, 2),
}
_BOOT_S = 5000.0


class Webcam:
    """As on many webcams, the time reads as its last manual value, and jumps back to that."""

    def __init__(self, sensor, monkeypatch, lacks=()):
        self.sensor, self.properties, self.layout = sensor, {}, "bgr"
        found = {AUTO_EXPOSURE: 3, TIME: 250, DYNAMIC_RATE: 1, AUTO_WHITE: 1, GAIN: 0, MAINS: 2}
        self.controls = {key: value for key, value in found.items() if key not in lacks}
        self.as_found = dict(self.controls)
        real_open = os.open

        def open_node(path, *arguments, **options):
            is_node = str(path).startswith("/dev/video")
            return real_open(os.devnull if is_node else path, *arguments, **options)

        monkeypatch.setattr(cv2, "VideoCapture", lambda device, _api: _Capture(self, device))
        monkeypatch.setattr(os, "open", open_node)
        monkeypatch.setattr(fcntl, "ioctl", self._ioctl)

    def _ioctl(self, _descriptor, request, argument):
        assert request >> 16 == 0xC000 | len(argument) and request >> 8 & 0xFF == ord("V")
        control, value = struct.unpack_from("Ii", argument)
        if not self.sensor.plugged_in:
            raise OSError(errno.ENODEV, "No such device")
        if control not in self.controls:
            raise OSError(errno.EINVAL, "Invalid argument")
        low, high = _RANGES[control]
        if request & 0xFF == _QUERYCTRL:
            return struct.pack("II32siiiiI8x", control, 1, b"", low, high, 1, low, 0)
        if request & 0xFF == _S_CTRL:
            if control == TIME and self.controls.get(AUTO_EXPOSURE, 1) != 1:
                raise OSError(errno.EACCES, "Permission denied")
            if control == AUTO_EXPOSURE and value not in (1, 3):
                raise OSError(errno.EINVAL, "Invalid argument")
            self.controls[control] = min(max(value, low), high)
            self._apply()
        return struct.pack("Ii", control, self.controls[control])

    def _apply(self):
        if self.controls.get(AUTO_EXPOSURE) == 1 and TIME in self.controls:
            gain = 1 + 7 * self.controls.get(GAIN, 0) / 255
            self.sensor.order(automatic=False, time_s=self.controls[TIME] / 1e4, gain=gain)
        else:
            self.sensor.order(automatic=True)


class _Capture:
    def __init__(self, webcam, device):
        self._webcam, self._sensor = webcam, webcam.sensor
        self._opened = self._sensor.plugged_in
        self._sensor.openings += 1
        webcam.properties["device"] = device

    def isOpened(self):  # noqa: N802
        return self._opened

    def set(self, name, value):
        self._webcam.properties[name] = value
        return self._opened

    def get(self, name):
        return {
            cv2.CAP_PROP_POS_MSEC: 1000 * (_BOOT_S + self._sensor.t),
            cv2.CAP_PROP_FRAME_WIDTH: 320.0,
            cv2.CAP_PROP_FRAME_HEIGHT: 240.0,
        }[name]

    def read(self):
        self._sensor.flowing.wait()
        self._opened &= self._sensor.plugged_in  # an unplugged node never comes back
        if not self._opened:
            return False, None
        bgr = self._sensor.expose()[..., ::-1]
        layouts = {"bgr": bgr, "bgrx": bgr[..., [0, 1, 2, 0]], "one row": bgr.reshape(1, -1)}
        return True, np.ascontiguousarray(layouts[self._webcam.layout])

    def release(self):
        self._opened = False
