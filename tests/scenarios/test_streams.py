"""A driver with a known pulse, from a network camera or a pipe, through the commands."""

import json
import os
import pty
import re
import signal
import subprocess
from contextlib import contextmanager

import cv2
import pytest

from tests.support.commands import (
    REPOSITORY,
    assert_refused,
    invoke,
    parse,
    payloads,
    replay,
    start,
    values,
)
from tests.support.drives import FPS, draw
from tests.support.network_cameras import paced, part
from tests.support.streams import jpeg, packets_of, write_h264

PASSWORD = "hunter2"


@pytest.fixture(scope="module")
def images():
    return draw(30, pulse_bpm=78, pulse_depth_percent=2)


@pytest.fixture(scope="module")
def clip(images, tmp_path_factory):
    return write_h264(tmp_path_factory.mktemp("streams") / "clip.mkv", images, FPS)


class Monitor:
    def __init__(self, process):
        self.process, self.lines = process, []

    def vitals(self, state):
        """The next with this state."""
        for line in self.process.stdout:
            self.lines.append(line)
            for vitals in payloads([json.loads(line)], "vitals"):
                assert vitals["t"] < 60, "waited in vain"
                if vitals["state"] == state:
                    return vitals
        raise AssertionError(self.process.stderr.read())

    def stop(self, number=signal.SIGTERM):
        """Returns its standard error."""
        self.process.send_signal(number)
        assert self.process.wait(20) == 0
        output, errors = (
            "".join(self.lines) + self.process.stdout.read(),
            self.process.stderr.read(),
        )
        assert payloads(parse(output), "status") == ["online", "offline"]
        assert PASSWORD not in output + errors
        return errors


@contextmanager
def running(source, *arguments, **options):
    with start("cabinpulse", "run", source, "--jsonl", "-", *arguments, **options) as process:
        try:
            yield Monitor(process)
        finally:
            process.kill()


def with_login(url):
    return url.replace("//", f"//admin:{PASSWORD}@")


def cat(path):
    return subprocess.Popen(["cat", path], stdout=subprocess.PIPE)


@pytest.mark.slow
def test_an_rtsp_camera_is_stopped_and_started_mid_run(rtsp_camera, clip, images, tmp_path):
    larger = [cv2.resize(image, None, fx=1.5, fy=1.5) for image in images[: 20 * FPS]]
    larger_clip = write_h264(tmp_path / "larger.mkv", larger, FPS)
    settings = {"login": ("admin", PASSWORD), "digest": True}
    rtsp_camera.start(clip, **settings)
    with running(with_login(rtsp_camera.url)) as monitor:
        before = monitor.vitals("ok")
        rtsp_camera.stop()
        assert monitor.vitals("no_camera")["t"] - before["t"] <= 5
        rtsp_camera.start(larger_clip, **settings)
        after = monitor.vitals("ok")
        errors = monitor.stop()
    assert [before["pr_bpm"], after["pr_bpm"]] == pytest.approx([78, 78], abs=2)
    assert errors.count("gives no picture") == errors.count("gives pictures again") == 1


@pytest.mark.slow
def test_mjpeg_without_times_gives_the_pulse(http_camera, images):
    parts = [part(jpeg(image)) for image in images]
    http_camera.start(lambda: paced(parts, FPS))
    with running(f"{http_camera.url}?user=admin&secret={PASSWORD}") as monitor:
        assert monitor.vitals("ok")["pr_bpm"] == pytest.approx(78, abs=3)
        assert monitor.stop() == ""


@pytest.mark.slow
def test_raw_h264_on_a_pipe_gives_the_pulse(images, tmp_path):
    packets = packets_of(write_h264(tmp_path / "a.h264", images[: 16 * FPS], FPS))
    with running("-", stdin=subprocess.PIPE) as monitor:
        monitor.vitals("no_camera")
        for packet in paced(packets, FPS):
            os.write(monitor.process.stdin.fileno(), packet)
        assert monitor.vitals("ok")["pr_bpm"] == pytest.approx(78, abs=3)
        monitor.process.stdin.close()
        assert monitor.process.wait(20) == 0


@pytest.mark.slow
def test_a_recording_on_standard_input_gives_the_values_of_its_file(images, tmp_path):
    clip = write_h264(tmp_path / "a.mkv", images[: 12 * FPS], FPS)
    expected = values(replay(clip))
    assert expected["vitals"][-1]["pr_bpm"] == pytest.approx(78, abs=1.5)
    with cat(clip) as sender, clip.open("rb") as file:
        for stdin in sender.stdout, file:
            result = invoke("cabinpulse", "run", "-", "--jsonl", "-", stdin=stdin)
            assert (result.returncode, values(parse(result.stdout))) == (0, expected)


@pytest.mark.parametrize(
    "number", [pytest.param(signal.SIGINT, marks=pytest.mark.slow), signal.SIGTERM]
)
def test_a_signal_ends_the_wait_for_a_silent_pipe(number):
    with running("-", stdin=subprocess.PIPE) as monitor:
        monitor.vitals("no_camera")
        monitor.stop(number)


def test_a_terminal_and_garbage_are_refused():
    ends = pty.openpty()
    assert_refused(invoke("cabinpulse", "run", "-", stdin=ends[1]), "terminal", "rpicam-vid")
    list(map(os.close, ends))
    assert_refused(invoke("cabinpulse", "run", "-", input="no video\n" * 99), "MPEG-TS")


@pytest.mark.parametrize(
    ("line", "source"),
    [
        (["evaluate"], "-"),
        (["study"], with_login("rtsp://127.0.0.1:1/cabin")),
        (["bench"], with_login("rtsp://127.0.0.1:1/cabin")),
        (["magnify", "out.mp4"], "-"),
    ],
)
def test_the_offline_commands_refuse_a_stream(line, source):
    result = invoke("cabinlab", line[0], source, *line[1:])
    assert_refused(result, "recorded to a file")
    assert PASSWORD not in result.stderr


def test_the_doctor_advises_on_what_only_the_camera_can_set(tmp_path):
    images = draw(14, pulse_bpm=78, pulse_depth_percent=2)
    with cat(write_h264(tmp_path / "a.mkv", images, FPS)) as sender:
        report = invoke("cabinpulse", "doctor", "-", stdin=sender.stdout).stdout
    assert "standard input gives 320x240" in report and "the stream's own" in report
    assert "ok    signal" in report and "white balance" in report and "bit rate" in report
    assert "lock" not in report and "camera.fps" not in report


@pytest.mark.slow
def test_the_doctor_names_a_wrong_password(rtsp_camera, clip):
    rtsp_camera.start(clip, login=("admin", "another"))
    result = invoke("cabinpulse", "doctor", with_login(rtsp_camera.url))
    assert result.returncode == 1 and PASSWORD not in result.stdout + result.stderr
    assert "refuses the login" in result.stdout and "camera.password_file" in result.stdout


@pytest.mark.slow
@pytest.mark.parametrize("is_piped", [False, True])
def test_make_demo_shows_a_streams_pulse(rtsp_camera, clip, is_piped):
    rtsp_camera.start(clip, login=("admin", PASSWORD))
    source = "-" if is_piped else with_login(rtsp_camera.url)
    line = ["make", "-o", "models", "demo", f"SOURCE={source}", "DURATION=14"]
    no_desktop = os.environ | dict.fromkeys(("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"), "")
    with cat(clip) as sender:
        options = {"stdin": sender.stdout, "cwd": REPOSITORY, "env": no_desktop, "timeout": 120}
        result = subprocess.run(line, capture_output=True, text=True, check=True, **options)
    assert PASSWORD not in result.stdout + result.stderr
    assert float(re.findall(r"([\d.]+) bpm", result.stdout)[-1]) == pytest.approx(78, abs=2)
