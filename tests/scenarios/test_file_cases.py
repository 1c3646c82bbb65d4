"""Files and mounts that make other monitors wrong without a word, through the command."""

import json
import subprocess
from fractions import Fraction

import cv2
import numpy as np
import pytest

from tests.support.commands import (
    assert_refused,
    invoke,
    payloads,
    rates,
    recording,
    replay,
    values,
)
from tests.support.drives import FPS, draw, watch
from tests.support.videos import read, write_images, write_video


@pytest.fixture(scope="module")
def clip():
    return draw(15, pulse_bpm=78, pulse_depth_percent=2)


@pytest.fixture(scope="module")
def sleeper():
    return [frame.image for frame in read(recording("clips/eyes-closed.mp4"))]


def slow(value):
    return pytest.param(value, marks=pytest.mark.slow)


def assert_78_bpm(messages):
    assert rates(messages, 12)[:2] == pytest.approx([78, 78], abs=1.5)


def assert_one_closure(messages):
    events = [(e["kind"], e["t"]) for e in payloads(messages, "event") if e["kind"] != "blink"]
    assert [kind for kind, _ in events] == ["microsleep", "sleep"]
    assert [t for _, t in events] == pytest.approx([5.4, 7.4], abs=0.3)


def test_a_raw_stream_is_timed_by_a_rate_or_a_list(tmp_path, clip):
    kept = [number for number in range(len(clip)) if number % 10 != 9]
    fine = {"sample_aspect_ratio": Fraction(1), "bit_rate": 10**8, "qmin": 1, "qmax": 1}
    whole = write_video(tmp_path / "a.mjpeg", clip, "mjpeg", **fine)
    assert_78_bpm(replay(whole, "--fps", FPS))
    gappy = write_video(tmp_path / "b.mjpeg", [clip[number] for number in kept], "mjpeg", **fine)
    stamps = tmp_path / "b.pts"
    stamps.write_text("# timecode format v2\n" + "".join(f"{1000 * n / FPS:.3f}\n" for n in kept))
    assert_78_bpm(replay(gappy, "--timestamps", stamps))


def test_every_tenth_image_missing_leaves_the_rate_as_it_is(tmp_path, clip):
    kept = {number: image for number, image in enumerate(clip) if number % 10 != 9}
    assert_78_bpm(replay(write_images(tmp_path, kept.values(), kept), "--fps", FPS))


@pytest.mark.parametrize("turns", [1, slow(2), slow(3)])
def test_a_turned_mount_gives_the_same_rate(clip, turns):
    assert_78_bpm(watch([np.rot90(image, turns) for image in clip]))


@pytest.mark.parametrize("turns", [slow(1), 2, slow(3)])
def test_a_turned_mount_gives_the_same_closure(sleeper, turns):
    images = [np.rot90(image, turns) for image in sleeper]
    assert_one_closure(watch(images, np.arange(len(images)) / 20))


@pytest.mark.slow
@pytest.mark.parametrize(("size", "aspect"), [((270, 960), 2), ((540, 480), 0.5)])
def test_pixels_that_are_not_square_give_the_same_closure(tmp_path, sleeper, size, aspect):
    images = [cv2.resize(image, size, interpolation=cv2.INTER_AREA) for image in sleeper]
    shape = Fraction(aspect)
    video = write_video(tmp_path / "a.mp4", images, "h264", 20, crf=18, sample_aspect_ratio=shape)
    assert_one_closure(replay(video))
    assert_one_closure(
        watch(images, np.arange(len(images)) / 20, [f"camera.pixel_aspect={aspect}"])
    )


@pytest.mark.slow
def test_12_bit_grey_gives_the_values_of_8_bit(tmp_path):
    grey = [i[..., 0] for i in draw(13, infrared=True, pulse_bpm=78, pulse_depth_percent=2)]
    deep = [image.astype(np.uint16) << 4 for image in grey]
    folder, expected = write_images(tmp_path, deep, range(len(deep))), watch(grey)
    assert_78_bpm(expected)
    assert values(replay(folder, "--fps", FPS)) == values(watch(deep)) == values(expected)


@pytest.mark.parametrize(
    ("name", "cause"), [("-", "Standard input"), ("0", "usb:0"), ("f_%04d.png", "their folder")]
)
def test_a_name_that_is_no_file_gets_its_real_cause(name, cause):
    assert_refused(invoke("cabinpulse", "run", name, stdin=subprocess.DEVNULL), cause)


RTSP, SPACES = "rtsp://admin:hunter2@127.0.0.1:1/a", "HTTP://admin:my hunter2 p@ss@127.0.0.1:1/a"
QUERY = "http://127.0.0.1:1/stream.cgi?user=admin&pwd=hunter2"


@pytest.mark.parametrize(
    "line",
    [
        ["cabinpulse", "run", "--fps", "0", QUERY],
        ["cabinpulse", "doctor", "clip.mp4", RTSP, SPACES, QUERY],
        ["cabinpulse", "run", "clip.mp4", "--timestamps", SPACES],
        ["cabinpulse", "run", "clip.mp4", "--brokr", SPACES],
        ["cabinlab", "evaluate", QUERY],
    ],
    ids=lambda line: " ".join(line[:4]),
)
def test_a_password_in_a_url_is_never_shown(line):
    result = invoke(*line)
    assert result.returncode and "hunter2" not in result.stdout + result.stderr


@pytest.mark.slow
def test_the_lab_scores_a_raw_stream_by_its_list_of_times(tmp_path):
    images = draw(25, pulse_bpm=78, pulse_depth_percent=2)
    video = write_video(tmp_path / "a.h264", images, "h264", crf=1)
    (tmp_path / "a.pts").write_text("\n".join(f"{n / FPS:.4f}" for n in range(len(images))))
    (tmp_path / "rr.txt").write_text("769\n" * 32)
    options = "--timestamps", "a.pts", "--reference", "rr.txt", "--offset", 0, "--json", "a.json"
    result = invoke("cabinlab", "evaluate", video, *options, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    pooled = json.loads((tmp_path / "a.json").read_text())["pooled"]
    assert pooled["coverage"] > 0.9 and pooled["mae_bpm"] < 1
