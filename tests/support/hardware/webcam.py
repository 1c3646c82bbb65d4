"""A UVC camera, as OpenCV's cap_v4l.cpp and the kernel's ioctls show it."""

import errno
import fcntl
import os
import struct
from types import SimpleNamespace

import av
import cv2
import numpy as np

from cabinpulse.sources.cameras import v4l2

AUTO_EXPOSURE, TIME, DYNAMIC_RATE = 0x009A0901, 0x009A0902, 0x009A0903
AUTO_WHITE, GAIN, MAINS = 0x0098090C, 0x00980913, 0x00980918
_QUERYCTRL, _G_CTRL, _S_CTRL = 36, 27, 28
# As the compiler works them out from linux/videodev2.h, on a 64-bit system.
_ENUM_FMT, _G_FMT = 0xC0405602, 0xC0D05604
_PLANAR = {"NV12": "nv12", "NV21": "nv21", "YU12": "yuv420p", "YV12": "yuv420p"}
_YUV = {"YUYV": "yuyv422", "UYVY": "uyvy422"} | _PLANAR
_PIXEL_BYTES = {"BGR3": 3, "RGB3": 3, "GREY": 1, "MJPG": 0} | dict.fromkeys(_PLANAR, 1)
_PACKET = slice(2000, 2000 + 3060)  # the most that USB 2 carries at once
_SRGB, _DEFAULT_RANGE, _FULL_RANGE = 8, 0, 1
_FULL_SCALES = {"Y16 ": 256, "Y12 ": 16, "Y10 ": 4, "GREY": 1}  # what OpenCV divides by
_OPENCV_ORDER = ["BGR3", "RGB3", *_YUV, "MJPG", *_FULL_SCALES]
SIZE = 320, 240  # of the sensor's pictures, whichever size is reported
_RANGES = {
    AUTO_EXPOSURE: (0, 3),
    TIME: (3, 2047),
    DYNAMIC_RATE: (0, 1),
    AUTO_WHITE: (0, 1),
    GAIN: (0, 255),
    MAINS: (0, 2),
}
BOOT_S = 5000.0


class Webcam:
    """As on many webcams, the time reads as its last manual value, and jumps back to that."""

    def __init__(self, sensor, monkeypatch, lacks=()):
        self.sensor, self.properties, self.layout = sensor, {}, "bgr"
        self.nodrop = True  # uvcvideo's default from Linux 6.14
        self.is_full_range = self.tells_range = False  # uvcvideo never tells
        self.formats = {"YUYV": {SIZE: 30}, "MJPG": {SIZE: 30}}  # the highest rate at each size
        self.format, self.size, self.fps = "YUYV", SIZE, 30
        self.bits, self.padding_bytes, self.damaged_frames = 8, 0, 0
        self.shapes_raw_frames = False  # as OpenCV 4.6 does; 4.11 gives one row of bytes
        found = {AUTO_EXPOSURE: 3, TIME: 250, DYNAMIC_RATE: 1, AUTO_WHITE: 1, GAIN: 0, MAINS: 2}
        self.controls = {key: value for key, value in found.items() if key not in lacks}
        self.as_found = dict(self.controls)
        real_open = os.open

        def open_node(path, *arguments, **options):
            is_node = str(path).startswith("/dev/video") or "-video-index" in str(path)
            return real_open(os.devnull if is_node else path, *arguments, **options)

        monkeypatch.setattr(cv2, "VideoCapture", lambda device, _api: _Capture(self, device))
        monkeypatch.setattr(os, "open", open_node)
        monkeypatch.setattr(fcntl, "ioctl", self._ioctl)
        monkeypatch.setattr(v4l2, "NO_DROP", SimpleNamespace(read_text=lambda: f"{self.nodrop:d}"))

    @property
    def row_bytes(self):
        return self.size[0] * _PIXEL_BYTES.get(self.format, 2) + self.padding_bytes

    def buffer(self, rgb):
        """The bytes of one frame, a row of the picture in each row."""
        if self.format == "MJPG":
            return cv2.imencode(".jpg", rgb[..., ::-1])[1]
        if rgb.shape[1::-1] != self.size:
            rgb = cv2.resize(rgb, self.size)
        if self.format in _FULL_SCALES:
            grey = rgb[..., 1].astype(np.uint8 if self.format == "GREY" else "<u2")
            pixels = grey << (self.bits - 8)
        elif self.format in _YUV:
            pixels = self._yuv(rgb)
        else:
            pixels = rgb[..., ::-1] if self.format == "BGR3" else rgb
        rows = np.ascontiguousarray(pixels).reshape(len(pixels), -1).view(np.uint8)
        return np.pad(rows, [(0, 0), (0, self.padding_bytes)])

    def _yuv(self, rgb):
        levels = "JPEG" if self.is_full_range else "MPEG"
        frame = av.VideoFrame.from_ndarray(rgb, format="rgb24").reformat(
            format=_YUV[self.format], src_color_range="JPEG", dst_color_range=levels
        )
        planes = [frame.planes[i] for i in (0, 2, 1)] if self.format == "YV12" else frame.planes
        row_bytes = self.row_bytes - self.padding_bytes
        used = [row_bytes, *[row_bytes * (4 - len(planes)) // 2] * 2]
        rows = [
            np.frombuffer(p, np.uint8).reshape(p.height, -1)[:, :n]
            for p, n in zip(planes, used, strict=False)
        ]
        return np.concatenate([part.ravel() for part in rows]).reshape(-1, row_bytes)

    def _ioctl(self, _descriptor, request, argument):
        assert request >> 16 == 0xC000 | len(argument) and request >> 8 & 0xFF == ord("V")
        control, value = struct.unpack_from("Ii", argument)
        if not self.sensor.plugged_in:
            raise OSError(errno.ENODEV, "No such device")
        if request == _ENUM_FMT and value == 1 and control < len(self.formats):
            return argument[:44] + list(self.formats)[control].encode() + bytes(16)
        if request == _G_FMT and control == 1:
            levels = _FULL_RANGE if self.tells_range else _DEFAULT_RANGE
            fields = (
                1,
                *self.size,
                self.format.encode(),
                1,
                self.row_bytes,
                0,
                _SRGB,
                0,
                0,
                0,
                levels,
            )
            return struct.pack("I4xII4s8I", *fields).ljust(208, b"\0")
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
        self._size, self._width, self._fps, self._converts = (640, 480), None, 30, True
        self._restart(None)

    def isOpened(self):  # noqa: N802
        return self._opened

    def set(self, name, value):
        self._webcam.properties[name] = value
        if name == cv2.CAP_PROP_FOURCC:
            self._restart(int(value).to_bytes(4, "little").decode())
        elif name == cv2.CAP_PROP_FRAME_WIDTH:
            self._width = value
        elif name == cv2.CAP_PROP_FRAME_HEIGHT and self._width:
            self._size, self._width = (self._width, value), None
            self._restart(self._webcam.format)
        elif name == cv2.CAP_PROP_FPS:
            self._set_fps(round(value))
        elif name == cv2.CAP_PROP_CONVERT_RGB:
            self._converts = bool(value)
        return self._opened

    def get(self, name):
        return {
            cv2.CAP_PROP_POS_MSEC: 1000 * (BOOT_S + self._sensor.t),
            cv2.CAP_PROP_FRAME_WIDTH: float(self._webcam.size[0]),
            cv2.CAP_PROP_FRAME_HEIGHT: float(self._webcam.size[1]),
            cv2.CAP_PROP_FPS: float(self._webcam.fps),
            cv2.CAP_PROP_FOURCC: float(int.from_bytes(self._webcam.format.encode(), "little")),
        }[name]

    def read(self):
        self._sensor.flowing.wait()
        self._opened &= self._sensor.plugged_in  # an unplugged node never comes back
        if not self._opened:
            return False, None
        webcam, rgb = self._webcam, self._sensor.expose()
        if webcam.damaged_frames:
            webcam.damaged_frames -= 1
            if not webcam.nodrop:
                return self.read()
            if not self._converts:
                return True, np.delete(self._raw(rgb, False), _PACKET, axis=1)
            rgb[len(rgb) // 2 :] = 128  # OpenCV paints over what is missing
        if not self._converts:
            return True, self._raw(rgb, webcam.shapes_raw_frames)
        if scale := _FULL_SCALES.get(webcam.format):
            rgb = np.dstack([cv2.convertScaleAbs(self._raw(rgb, True), alpha=1 / scale)] * 3)
        bgr = rgb[..., ::-1]
        layouts = {"bgr": bgr, "bgrx": bgr[..., [0, 1, 2, 0]]}
        return True, np.ascontiguousarray(layouts[self._webcam.layout])

    def release(self):
        self._opened = False

    def _restart(self, name):
        webcam = self._webcam
        webcam.format = next(f for f in [name, *_OPENCV_ORDER] if f in webcam.formats)
        sizes = webcam.formats[webcam.format]
        webcam.size = min(sizes, key=lambda size: abs(np.prod(size) - np.prod(self._size)))
        self._set_fps(self._fps)

    def _set_fps(self, fps):
        """OpenCV keeps the rate that it got, and asks for that one in the next format."""
        webcam = self._webcam
        self._fps = webcam.fps = min(fps, webcam.formats[webcam.format][webcam.size])

    def _raw(self, rgb, shaped):
        """Shaping takes no account of padding."""
        data = self._webcam.buffer(rgb).reshape(1, -1)
        if not shaped:
            return data
        if self._webcam.format.startswith("Y1"):
            data = data.view("<u2")
        shape = rgb.shape[:2] if self._webcam.format in _FULL_SCALES else (*rgb.shape[:2], 2)
        if self._webcam.format in _PLANAR:
            shape = len(rgb) * 3 // 2, rgb.shape[1]
        return data[0, : np.prod(shape)].reshape(shape)
