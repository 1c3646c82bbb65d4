"""A Camera Module 3's lens, which is focused when exposure is locked."""

from dataclasses import replace

import numpy as np
import pytest

from cabinpulse import load_config
from cabinpulse.core.observation import Observation, Sight
from cabinpulse.face.observer import FaceObserver
from tests.support.drives import FPS, cabin
from tests.support.hardware import picamera
from tests.support.hardware.lockstep import install_pi, stepped
from tests.support.hardware.sensor import Sensor

FACE = Observation(0, skin={"": (160, 120, 100)}, face_x_px=80, face_y_px=60, face_width_px=80)
EMPTY = Observation(0, Sight.NO_FACE)


@pytest.fixture
def drive(monkeypatch):
    def drive(story, *overrides, model="imx708", face_dioptres=2.0, frames_per_scan=16):
        """Returns the fake camera, and the times at which the lens moved unannounced."""
        sensor, unannounced = Sensor(width_px=160), []
        pi = install_pi(monkeypatch, sensor, model=model)
        pi.face_dioptres, pi.frames_per_scan = face_dioptres, frames_per_scan
        with stepped("csi", sensor, f"fps={FPS}", *overrides) as camera:
            for observation, until_t in story:
                while sensor.t < until_t:
                    was_scanning = any(device.scan_frames > 0 for device in pi.opened)
                    if not camera.read().exposure_step and was_scanning:
                        unannounced.append(sensor.t)
                    camera.source.meter(observation)
        return pi.opened[-1], unannounced

    return drive


@pytest.mark.parametrize("frames", [16, 110], ids=["by phase", "by contrast, as under infrared"])
def test_it_focuses_once_on_the_face_and_tells_the_pulse_stage(drive, frames):
    device, unannounced = drive([(EMPTY, 1), (FACE, 11)], frames_per_scan=frames)
    assert (device.scans, device.dioptres, unannounced) == (1, 2.0, [])
    assert (device.applied["AfMode"], device.applied["AfMetering"]) == (1, 1)


@pytest.mark.parametrize(("width_px", "scans"), [(88, 1), (50, 2)])
def test_it_focuses_again_only_for_a_face_at_another_distance(drive, width_px, scans):
    device, _ = drive([(FACE, 3), (EMPTY, 9), (replace(FACE, face_width_px=width_px), 12)])
    assert device.scans == scans


@pytest.mark.parametrize("settings", [[], ["camera.mirror=true"], ["camera.rotate_deg=90"]])
@pytest.mark.parametrize("turns", range(4))
def test_the_lens_is_told_the_faces_place_however_the_camera_is_mounted(
    models, portrait, turns, settings
):
    upright = cabin(portrait, (200, 1.5))[100:, :380]
    observer = FaceObserver(load_config(overrides=settings), models)
    picture = np.rot90(upright, turns)
    seen = observer.as_mounted(observer.observe(picture, 0))
    x_px, y_px = [(200, 140), (140, 180), (180, 240), (240, 200)][turns]
    assert (seen.face_x_px, seen.face_y_px) == pytest.approx((x_px, y_px), abs=20)


def test_the_window_is_where_the_face_is(drive):
    device, _ = drive([(replace(FACE, face_x_px=120, face_y_px=60), 1.5)])
    ((left, top, width, height),) = device.applied["AfWindows"]
    scale = picamera.CROP[2] / 160
    in_picture = np.array([left + width / 2, top + height / 2, width]) / scale
    assert in_picture == pytest.approx([120, 60, 80], abs=1.5)


@pytest.mark.parametrize("fault", [{"face_dioptres": None}, {"frames_per_scan": 10_000}])
def test_a_scan_that_fails_or_goes_on_ends_at_a_drivers_usual_distance(drive, fault):
    device, _ = drive([(FACE, 13)], **fault)
    assert device.scans == 1 and 0.5 < 1 / device.dioptres < 0.9


def test_a_set_distance_is_held(drive):
    device, _ = drive([(FACE, 3)], "focus_m=0.4")
    assert (device.scans, device.dioptres) == (0, 2.5)


@pytest.mark.parametrize("focus_m", [0, 0.4])
def test_a_fixed_lens_is_left_alone(drive, focus_m):
    device, _ = drive([(FACE, 3)], f"focus_m={focus_m}", model="imx219")
    assert device.applied["AeEnable"] is False
    assert not [name for name in device.applied if name.startswith(("Af", "Lens"))]
