"""USB and Pi cameras, each against a fake of its library."""

import gc
import os
import sys
from contextlib import closing

import cv2
import pytest

from cabinpulse import InputError
from tests.support.drives import FPS
from tests.support.hardware import webcam
from tests.support.hardware.lockstep import fault_of, install_pi, open_camera, stepped
from tests.support.hardware.sensor import Sensor
from tests.support.streams import is_frame, until


@pytest.fixture
def pi(monkeypatch):
    return install_pi(monkeypatch, Sensor())


@pytest.mark.parametrize(
    ("kind", "layout"), [("usb", "bgr"), ("usb", "bgrx"), ("usb", None), ("csi", None)]
)
def test_red_stays_red_and_frames_carry_the_sensors_time(pi, monkeypatch, kind, layout):
    device = webcam.Webcam(pi.sensor, monkeypatch)
    if layout:  # OpenCV converts only these frames
        device.formats, device.nodrop, device.layout = {"MJPG": {webcam.SIZE: 30}}, False, layout
    with stepped(kind, pi.sensor) as camera:
        frames = [camera.read() for _ in range(10)]
    red, green, blue = frames[0].image[100:120, 150:170, :3].mean((0, 1))
    assert red > green > blue
    assert frames[-1].t - frames[0].t == pytest.approx(9 / FPS)


def test_a_webcam_gets_a_fixed_rate_and_is_left_as_it_was_found(monkeypatch):
    device = webcam.Webcam(Sensor(), monkeypatch)
    with stepped("usb:2", device.sensor, "fps=25", "mains_hz=50") as camera:
        camera.read()
        assert (device.properties["device"], device.properties[cv2.CAP_PROP_FPS]) == (2, 25)
        assert (device.controls[webcam.DYNAMIC_RATE], device.controls[webcam.MAINS]) == (0, 1)
    assert device.controls == device.as_found


@pytest.mark.parametrize(("locks", "mode"), [("false", 1), ("true", 3)])
def test_a_webcam_that_a_killed_monitor_left_locked_starts_automatic(monkeypatch, locks, mode):
    device = webcam.Webcam(Sensor(), monkeypatch)
    device.controls[webcam.AUTO_EXPOSURE] = 1
    with stepped("usb", device.sensor, f"lock_exposure={locks}") as camera:
        camera.read()
        assert device.controls[webcam.AUTO_EXPOSURE] == mode


def test_the_pi_runs_at_a_fixed_rate_with_its_whole_view_and_no_denoising(pi):
    settings = "fps=25", "mains_hz=60", "tuning_file=imx219_noir.json"
    with stepped("csi", pi.sensor, *settings) as camera:
        camera.read()
    (device,) = pi.opened
    assert device.applied == {
        "FrameDurationLimits": (40_000, 40_000),
        "NoiseReductionMode": 0,
        "AeFlickerMode": 1,
        "AeFlickerPeriod": 8333,
    }
    assert device.camera_config["sensor"] == {"output_size": (1640, 1232), "bit_depth": 10}
    assert device.tuning["algorithms"][0] == {"rpi.awb": {"name": "imx219_noir"}}


def test_a_pi_with_a_loose_cable_times_out_and_is_closed(pi, monkeypatch, caplog):
    monkeypatch.setattr(pi.sensor.flowing, "wait", lambda timeout_s: timeout_s is None)
    assert "it sends no frames" in fault_of("csi", caplog)
    assert pi.opened and not any(device.is_open for device in pi.opened)


def test_an_absent_pi_camera_uses_up_no_descriptors(pi, caplog):
    def descriptors():
        gc.collect()
        return len(os.listdir("/dev/fd"))  # noqa: PTH208

    before = descriptors()
    for _ in range(10):
        assert "No camera number 1" in fault_of("csi:1", caplog)
        caplog.clear()
    assert descriptors() < before + 5


def test_a_camera_that_is_absent_at_the_start_is_waited_for(pi):
    pi.sensor.plugged_in = False
    with closing(open_camera("csi")) as source:
        items = iter(source)
        until(items, lambda _: pi.sensor.openings)
        pi.sensor.plugged_in = True
        assert until(items, is_frame)[-1].image.shape == (240, 320, 3)


def test_a_pi_with_only_a_webcam_watches_through_it(pi, monkeypatch, tmp_path, caplog):
    (node := tmp_path / "usb-Maker_Cam-video-index0").touch()
    device, pi.is_usb = webcam.Webcam(pi.sensor, monkeypatch), True
    monkeypatch.setattr("cabinpulse.sources.cameras.pi.USB_CAMERAS", tmp_path)
    with stepped("csi:0", pi.sensor) as camera:
        red, green, blue = camera.read().image[100:120, 150:170].mean((0, 1))
    assert red > green > blue and device.properties["device"] == str(node)
    assert f"the USB camera {node} is used" in caplog.text
    assert not any(opened.is_open for opened in pi.opened)


def test_what_no_retry_can_mend_is_refused_at_once(pi, monkeypatch):
    with pytest.raises(InputError, match=r"camera\.tuning_file"):
        open_camera("csi", "tuning_file=none.json")
    monkeypatch.delattr(pi.__base__, "cancel_all_and_flush")
    with pytest.raises(InputError, match=r"0\.3\.21.*apt install python3-picamera2"):
        open_camera("csi")
    monkeypatch.setitem(sys.modules, "picamera2", None)
    with pytest.raises(InputError, match="python3-picamera2"):
        open_camera("csi")
