"""What a webcam is asked to send, and what becomes of its pixels."""

from itertools import repeat

import numpy as np
import pytest

from cabinpulse import load_config
from cabinpulse.face.observer import FaceObserver
from tests.support.commands import rates
from tests.support.drives import with_noise
from tests.support.hardware.lockstep import fault_of, stepped
from tests.support.hardware.sensor import Sensor
from tests.support.hardware.webcam import SIZE, Webcam
from tests.support.stories import play

VGA, HD = (640, 480), (1280, 720)
USB_2 = {"MJPG": {VGA: 30, HD: 30}, "YUYV": {VGA: 30, HD: 10}}


@pytest.fixture
def webcam(monkeypatch):
    return Webcam(Sensor(), monkeypatch)


def settings(choice="auto", size=SIZE):
    return f"usb_format={choice}", f"width_px={size[0]}", f"height_px={size[1]}"


def first_image(webcam, *arguments):
    with stepped("usb", webcam.sensor, *settings(*arguments)) as camera:
        return camera.read().image


@pytest.mark.parametrize(
    ("formats", "choice", "size", "sent"),
    [
        (USB_2, "auto", VGA, ("YUYV", VGA, 30)),
        (USB_2, "auto", HD, ("MJPG", HD, 30)),
        (USB_2, "uncompressed", HD, ("YUYV", HD, 10)),
        (USB_2, "mjpeg", VGA, ("MJPG", VGA, 30)),
        (USB_2 | {"NV12": {HD: 30}}, "auto", HD, ("NV12", HD, 30)),
        (USB_2 | {"YUYV": {VGA: 30}}, "auto", HD, ("MJPG", HD, 30)),
        (USB_2 | {"GREY": {HD: 30}}, "auto", HD, ("MJPG", HD, 30)),
        ({"YUYV": {VGA: 15}, "MJPG": {VGA: 15}}, "auto", VGA, ("YUYV", VGA, 15)),
        ({"MJPG": {VGA: 30}, "GREY": {VGA: 30}}, "auto", VGA, ("GREY", VGA, 30)),
    ],
)
def test_mjpeg_is_taken_only_where_it_helps_or_is_asked_for(
    webcam, caplog, formats, choice, size, sent
):
    webcam.formats = formats
    first_image(webcam, choice, size)
    assert (webcam.format, webcam.size, webcam.fps) == sent
    assert caplog.text.count("weakens the pulse") == (choice == "auto" and sent[0] == "MJPG")


@pytest.mark.parametrize(("offered", "choice"), [("MJPG", "uncompressed"), ("YUYV", "mjpeg")])
def test_a_format_that_the_camera_lacks_is_named(webcam, caplog, offered, choice):
    webcam.formats = {offered: {SIZE: 30}}
    assert f"only {offered}; change camera.usb_format" in fault_of("usb", caplog, *settings(choice))


@pytest.mark.parametrize("nodrop", [True, False])
@pytest.mark.parametrize("name", ["MJPG", "YUYV", "NV12", "GREY"])
def test_a_damaged_frame_leaves_a_gap_and_no_outage(webcam, caplog, name, nodrop):
    webcam.formats, webcam.nodrop = {name: {SIZE: 30}}, nodrop
    with stepped("usb", webcam.sensor, *settings("mjpeg" if name == "MJPG" else "auto")) as camera:
        first, second = camera.read().t, camera.read().t
        webcam.damaged_frames = 2
        assert camera.read(exposures=3).t - second == pytest.approx(3 * (second - first))
    assert (caplog.text, webcam.sensor.openings) == ("", 1)


def test_a_camera_that_sends_only_damaged_frames_is_named(webcam, caplog):
    webcam.damaged_frames = 1000
    assert "its frames are damaged" in fault_of("usb", caplog, *settings("mjpeg"))


@pytest.mark.parametrize(("is_full", "tells"), [(False, False), (True, False), (True, True)])
@pytest.mark.parametrize("name", ["YUYV", "UYVY", "NV12", "NV21", "YU12", "YV12"])
def test_yuv_of_either_range_keeps_its_darkest_and_brightest_levels(webcam, name, is_full, tells):
    webcam.formats, webcam.is_full_range, webcam.tells_range = {name: {SIZE: 30}}, is_full, tells
    colours = np.array([(6, 6, 6), (180, 140, 120), (249, 249, 249)], np.uint8)
    bands = np.repeat(colours, 80, axis=0)[:, None].repeat(320, axis=1)
    pictures = with_noise(repeat(bands))
    webcam.sensor.expose = lambda: next(pictures)
    with stepped("usb", webcam.sensor, *settings()) as camera:
        image = [camera.read().image for _ in range(1 if tells else 12)][-1]
    # FFmpeg's rounding in the fake costs up to 3 levels, and the wrong range 5 to 14.
    assert image[40::80].mean(axis=1) == pytest.approx(colours + 1, abs=3.5)


@pytest.mark.parametrize(("shaped", "padding_bytes"), [(True, 0), (False, 0), (False, 64)])
@pytest.mark.parametrize(
    ("name", "bits"),
    [("GREY", 8), ("Y10 ", 10), ("Y12 ", 12), ("Y16 ", 10), ("Y16 ", 12), ("Y16 ", 16)],
)
def test_a_grey_camera_of_any_depth_keeps_its_levels(webcam, name, bits, shaped, padding_bytes):
    webcam.formats, webcam.bits = {name: {SIZE: 30}}, bits
    webcam.shapes_raw_frames, webcam.padding_bytes = shaped, padding_bytes
    assert np.array_equal(first_image(webcam), Sensor().expose()[..., [1, 1, 1]])


def test_a_dim_start_is_not_taken_for_fewer_bits_than_the_format_names(webcam):
    webcam.formats, webcam.bits = {"Y10 ": {SIZE: 30}}, 10
    webcam.sensor.expose = lambda: np.full((240, 320, 3), 20, np.uint8)
    assert first_image(webcam).max() == 20


@pytest.mark.slow
def test_ten_bits_in_a_16_bit_format_give_a_pulse(webcam, models):
    webcam.formats, webcam.bits = {"Y16 ": {SIZE: 30}}, 10
    face, seen = FaceObserver(load_config(), models), []
    with stepped("usb", webcam.sensor, *settings()) as camera:
        while webcam.sensor.t < 20:
            seen.append(face.observe(camera.read().image, webcam.sensor.t))
    assert rates(play(seen), from_t=19) == pytest.approx([72, 72], abs=3)


@pytest.mark.parametrize("name", ["YUYV", "UYVY", "BGR3", "RGB3"])
def test_padded_colour_rows_are_not_sheared(webcam, name):
    webcam.formats, webcam.padding_bytes = {name: {SIZE: 30}}, 64
    assert np.abs(first_image(webcam)[..., :3] - Sensor().expose().astype(int)).mean() < 2


@pytest.mark.parametrize("name", ["GREY", "NV12"])
def test_padding_that_cannot_be_removed_is_refused_with_the_remedy(webcam, caplog, name):
    webcam.formats, webcam.padding_bytes, webcam.shapes_raw_frames = {name: {SIZE: 30}}, 64, True
    assert "multiple of 64" in fault_of("usb", caplog, *settings())
