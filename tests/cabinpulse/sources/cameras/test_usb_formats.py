"""What a webcam is asked to send, and what becomes of its pixels."""

import numpy as np
import pytest

from cabinpulse import load_config
from cabinpulse.face.observer import FaceObserver
from tests.support.commands import rates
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


def test_a_damaged_jpeg_leaves_a_gap_and_no_outage(webcam, caplog):
    with stepped("usb", webcam.sensor, *settings("mjpeg")) as camera:
        first, second = camera.read().t, camera.read().t
        webcam.damaged_frames = 2
        assert camera.read(exposures=3).t - second == pytest.approx(3 * (second - first))
    assert not caplog.text
    webcam.damaged_frames = 100
    assert "it sends no frames" in fault_of("usb", caplog, *settings("mjpeg"))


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
