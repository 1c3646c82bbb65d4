"""picamera2 0.3.38 over libcamera, behaving as their sources do. The modes are an IMX219's."""

import copy
import json
import os
import sys
import types
from concurrent import futures
from pathlib import Path

_MODES = [
    {"size": (640, 480), "bit_depth": 10, "fps": 206.65, "crop_limits": (1000, 752, 1280, 960)},
    {"size": (1640, 1232), "bit_depth": 10, "fps": 41.85, "crop_limits": (0, 0, 3280, 2464)},
    {"size": (1640, 1232), "bit_depth": 8, "fps": 83.7, "crop_limits": (0, 0, 3280, 2464)},
    {"size": (1920, 1080), "bit_depth": 10, "fps": 47.57, "crop_limits": (680, 692, 1920, 1080)},
    {"size": (3280, 2464), "bit_depth": 10, "fps": 21.19, "crop_limits": (0, 0, 3280, 2464)},
]
_CONTROLS = {
    "ExposureTime": (75, 1238765, 20000),
    "AnalogueGain": (1.0, 10.67, 1.0),
    "AeEnable": (False, True, True),
    "AwbEnable": (False, True, None),
    "ColourGains": (0.0, 32.0, None),
    "FrameDurationLimits": (23894, 1238841, None),
    "NoiseReductionMode": (0, 4, 0),
    "AeFlickerMode": (0, 1, 0),
    "AeFlickerPeriod": (100, 1000000, None),
}
_LENS_CONTROLS = {
    "AfMode": (0, 2, 0),
    "AfMetering": (0, 1, 0),
    "AfWindows": ((0, 0, 0, 0), (65535,) * 4, (0, 0, 0, 0)),
    "AfTrigger": (0, 1, 0),
    "LensPosition": (0.0, 32.0, 1.0),
}
_BYTE_ORDERS = {"BGR888": [0, 1, 2], "RGB888": [2, 1, 0]}
_TUNED = ["imx219", "imx219_noir", "imx290", "imx296", "imx296_mono"] + [
    f"imx708{kind}" for kind in ("", "_noir", "_wide", "_wide_noir")
]
_IDLE, _SCANNING, _FOCUSED, _FAILED = range(4)
CROP = (0, 2, 3280, 2460)


def tuning(name, version=2):
    """Only the shape of a real one. As in some of those, `ce_enable` is left at its default."""
    algorithms = {"rpi.awb": {"name": name}, "rpi.alsc": {"n_iter": 100}, "rpi.contrast": {}}
    if version == 1:
        return algorithms
    return {"version": 2.0, "algorithms": [{key: value} for key, value in algorithms.items()]}


def module(sensor, lacks=(), model="imx219", mono=False):
    controls = _CONTROLS | (_LENS_CONTROLS if model.startswith("imx708") else {})

    class Picamera2(_Picamera2):
        opened = []  # noqa: RUF012
        camera_controls = {k: v for k, v in controls.items() if k not in lacks}  # noqa: RUF012
        camera_properties = {"Model": model, "ColorFilterArrangement": 5 if mono else 0}  # noqa: RUF012
        files = {f"{name}.json": tuning(name) for name in _TUNED}  # noqa: RUF012

    Picamera2.sensor, Picamera2._cm = sensor, types.SimpleNamespace(_cms=None, cameras={})
    Picamera2.own_file = f"{model}{'_mono' * mono}.json"
    fake = types.ModuleType("picamera2")
    fake.Picamera2, fake.TimeoutError = Picamera2, futures.TimeoutError
    return fake


class _Picamera2:
    sensor_modes = _MODES
    is_busy = is_usb = False  # libcamera lists a webcam too
    platform = "pisp"
    frames_per_scan = 16  # by phase detection
    face_dioptres = 2.0  # None where a scan fails

    @classmethod
    def load_tuning_file(cls, name):
        if Path(name).is_absolute() and Path(name).is_file():
            return json.loads(Path(name).read_text())
        if name not in cls.files or cls.platform != "pisp":
            raise RuntimeError("Tuning file not found")
        return copy.deepcopy(cls.files[name])

    @classmethod
    def global_camera_info(cls, _tuning=None):
        """libcamera's manager reads the tuning and finds the sensors only as it starts."""
        tuning = _tuning or cls.files.get(cls.own_file)
        cls._cm._cms = cls._cm._cms or {"tuning": tuning, "found": cls.sensor.plugged_in}
        is_listed = cls._cm._cms["found"] and cls._cm._cms["tuning"]
        return [{"Model": cls.camera_properties["Model"], "Num": 0}] if is_listed else []

    def __init__(self, camera_num=0, verbose_console=None, tuning=None):
        # The real one also makes this pipe first, and only a finished `close` closes it.
        notifyme_r, self.notifyme_w = os.pipe()
        self.notifymeread, self.is_open = os.fdopen(notifyme_r, "rb"), False
        cameras = self.global_camera_info(tuning)
        self.sensor.openings += 1
        if camera_num >= len(cameras):
            raise RuntimeError(f"No camera number {camera_num} found")
        if self.is_busy:
            cause = RuntimeError("Failed to acquire camera: Device or resource busy")
            raise RuntimeError("Camera __init__ sequence did not complete.") from cause
        self.is_open, self.tuning, self.applied = True, self._cm._cms["tuning"], {}
        self._cm.cameras[camera_num] = self
        if self.is_usb:
            self.camera_properties = {"Model": "USB Camera", "Location": 2}
        self.started, self.held, self.jobs = False, 0, 0
        self.dioptres, self.af_state, self.scans, self.scan_frames = 1.0, _IDLE, 0, 0
        self.opened.append(self)

    def create_video_configuration(self, main, controls=None, sensor=None):
        defaults = {"NoiseReductionMode": 1, "FrameDurationLimits": (33333, 33333)}
        if not defaults.keys() <= self.camera_controls.keys():
            defaults = {}
        main = {"format": "XBGR8888"} | main
        return {"main": main, "sensor": sensor, "controls": defaults | (controls or {})}

    def configure(self, config):
        self.camera_config, self.applied = config, {}
        self.set_controls(config["controls"])

    def set_controls(self, controls):
        for name in controls:
            if name not in self.camera_controls:
                raise RuntimeError(f"Control {name} is not advertised by libcamera")
        self.applied |= controls
        if time_us := controls.get("ExposureTime"):
            gain = controls.get("AnalogueGain", self.sensor.gain)
            self.sensor.order(automatic=False, time_s=time_us / 1e6, gain=gain)
        elif "ExposureTime" in controls:
            self.sensor.order(automatic=True)
        if not self.applied.get("AfMode"):
            self.dioptres = controls.get("LensPosition", self.dioptres)
            self.af_state, self.scan_frames = _IDLE, 0
        elif controls.get("AfTrigger") == 0:
            self.af_state, self.scans = _SCANNING, self.scans + 1
            self.scan_frames = self.frames_per_scan

    def start(self):
        self.started = self.sensor.automatic = True

    def capture_request(self, wait=None):
        assert self.started and self.held < 6, "this would wait for ever"
        if not self.sensor.flowing.wait(wait):
            self.jobs += 1
            raise futures.TimeoutError
        self.held += 1
        self.scan_frames -= 1
        if self.scan_frames == 0:
            self.af_state = _FOCUSED if self.face_dioptres else _FAILED
            self.dioptres = self.face_dioptres or 12.0
        return _Request(self, self.sensor.expose())

    def cancel_all_and_flush(self):
        self.jobs = 0

    def close(self):
        assert not self.jobs, "stopping would wait for ever behind the capture that timed out"
        self.is_open = self.started = False
        self._cm.cameras.clear()
        self._cm._cms = None
        self.notifymeread.close()
        os.close(self.notifyme_w)


class _Request:
    def __init__(self, camera, rgb):
        self._camera, self._rgb, sensor = camera, rgb, camera.sensor
        self._metadata = {
            "SensorTimestamp": round(1e9 * (900 + sensor.t)),
            "ExposureTime": round(1e6 * sensor.time_s),
            "AnalogueGain": sensor.gain,
            "ColourGains": (1.9, 1.5),
            "ScalerCrop": CROP,
            "AfState": camera.af_state,
        }

    def make_array(self, name):
        return self._rgb[..., _BYTE_ORDERS[self._camera.camera_config[name]["format"]]].copy()

    def get_metadata(self):
        return self._metadata

    def release(self):
        self._camera.held -= 1


if __name__ == "__main__":  # the cabinpulse command, on a Pi
    from cabinpulse.cli import main
    from tests.support.hardware.sensor import Sensor

    sys.modules["picamera2"] = module(Sensor(paced=True))
    sys.exit(main())
