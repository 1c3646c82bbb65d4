"""MJPEG and other streams over HTTP, from a real server on loopback."""

import time
from itertools import count, repeat

import numpy as np
import pytest

from cabinlab.commands.dashboard.ports import LOOPBACK, free_port
from cabinpulse.sources.streams import faults, network_camera, stream_source
from tests.support.network_cameras import certificates, paced, part
from tests.support.streams import (
    FPS,
    assert_own_times,
    frames,
    is_frame,
    jpeg,
    number_of,
    numbered,
    until,
    watching,
    write_h264,
)

LOGIN = "admin", "hunter2 @:/#%41?+&"


def timed_parts():
    return (part(jpeg(numbered(number)), number / FPS) for number in count())


def mjpeg():
    return paced(timed_parts(), FPS)


def fault_of(url, caplog, *overrides):
    with watching(url, *overrides) as items:
        assert not any(map(is_frame, until(items, lambda _: caplog.text)))
    return caplog.text


@pytest.fixture
def impatient(monkeypatch):
    """For tests that only wait for a fault."""
    monkeypatch.setattr(stream_source, "PATIENCE_S", 0.1)


def test_a_burst_keeps_its_frames_and_their_times(http_camera, monkeypatch):
    monkeypatch.setenv("http_proxy", f"http://{LOOPBACK}:{free_port()}")
    monkeypatch.setenv("no_proxy", "")
    http_camera.start(lambda: paced(timed_parts(), FPS, burst=15))
    with watching(http_camera.url) as items:
        taken = frames(items, 45)
    assert_own_times(taken)
    assert [number_of(frame) for frame in taken] == list(range(45))


@pytest.mark.parametrize(("length", "t"), [(True, None), (False, None), (True, 0.0)])
def test_without_usable_times_arrival_counts_and_never_25_fps(http_camera, length, t):
    thumbnail = b"\xff\xe1\x00\x06\xff\xd8\xff\xd9"
    pictures = (jpeg(numbered(number)) for number in count())
    parts = (part(data[:2] + thumbnail + data[2:], t, length) for data in pictures)
    http_camera.start(lambda: paced(parts, 10))
    with watching(http_camera.url) as items:
        taken = frames(items, 15)
    assert np.median(np.diff([frame.t for frame in taken])) == pytest.approx(0.1, abs=0.02)


def test_a_clock_that_is_set_leaves_no_leap(http_camera):
    leaps_s = [0] * 5 + [-500] * 5 + [900] * 200
    parts = (part(jpeg(numbered(n)), n / FPS + leap_s) for n, leap_s in enumerate(leaps_s))
    http_camera.start(lambda: paced(parts, FPS))
    with watching(http_camera.url) as items:
        steps_s = np.diff([frame.t for frame in frames(items, 15)])
    assert steps_s.min() > 0 and steps_s.max() < 2


def test_a_container_over_http_has_its_own_times(http_camera, tmp_path):
    data = write_h264(tmp_path / "a.ts", [numbered(n) for n in range(10 * FPS)]).read_bytes()
    pieces = [
        data[start : start + len(data) // 200] for start in range(0, len(data), len(data) // 200)
    ]
    http_camera.start(lambda: paced(pieces, FPS), {"Content-Type": "video/mp2t"})
    with watching(http_camera.url) as items:
        assert_own_times(frames(items, 10))


def test_a_slow_loop_loses_frames_and_does_not_lag(http_camera):
    http_camera.start(lambda: paced((part(jpeg(numbered(n)), n / 50) for n in count()), 50))
    with watching(http_camera.url) as items:
        taken, started = frames(items, 1), time.monotonic()
        while time.monotonic() - started < 3:
            time.sleep(0.2)
            taken += frames(items, 1)
    assert_own_times(taken, 50)
    assert taken[-1].t - taken[0].t > 1.5


@pytest.mark.slow
def test_a_network_too_slow_for_the_stream_is_named_and_reconnected(http_camera, caplog):
    http_camera.start(lambda: paced(timed_parts(), FPS / 4))
    with watching(http_camera.url) as items:
        seen = until(items, lambda _: len(http_camera.paths) > 1)
    assert max(map(number_of, filter(is_frame, seen))) < FPS  # the later ones are over 2 s old
    assert "ever later" in caplog.text


def test_a_frozen_picture_is_no_camera_and_is_reconnected(http_camera, caplog, monkeypatch):
    monkeypatch.setattr(network_camera, "_MAX_USELESS_S", 2.5)
    http_camera.start(lambda: paced(repeat(part(jpeg(numbered(1)))), FPS))
    with watching(http_camera.url) as items:
        seen = until(items, lambda _: len(http_camera.paths) > 1 and "frozen" in caplog.text)
    assert sum(map(is_frame, seen)) == caplog.text.count("frozen") == 1


@pytest.mark.parametrize("digest", [None, "MD5", "SHA-256"])
def test_a_wrong_password_is_named_and_can_be_mended(
    http_camera, tmp_path, caplog, monkeypatch, impatient, digest
):
    monkeypatch.setattr(faults, "_LOGIN_RETRY_S", 0.5)
    http_camera.start(mjpeg, login=LOGIN, digest=digest)
    (file := tmp_path / "password").write_text("wrong")
    with watching(
        http_camera.url.replace("//", "//admin@"), f"camera.password_file={file}"
    ) as items:
        until(items, lambda _: caplog.text)
        file.write_text(LOGIN[1])
        assert_own_times(frames(items, 3))
    assert "refuses the login" in caplog.text and "camera.password_file" in caplog.text
    assert http_camera.refused_logins < 5  # so many would lock the account


def test_a_password_from_a_file_can_go_into_the_query(http_camera, tmp_path):
    http_camera.start(mjpeg)
    (file := tmp_path / "password").write_text("a b&c")
    with watching(http_camera.url + "?pwd={password}", f"camera.password_file={file}") as items:
        frames(items, 1)
    assert http_camera.paths == ["/video?pwd=a%20b%26c"]


def test_https_is_verified(http_camera, tmp_path, caplog):
    certificate, authority = certificates(tmp_path)
    http_camera.start(mjpeg, certificate=certificate)
    url = http_camera.url.replace("http", "https")
    for setting in f"camera.ca_file={authority}", "camera.verify_tls=false":
        with watching(url, setting) as items:
            assert_own_times(frames(items, 3))
    assert "certificate is not trusted" in fault_of(url, caplog)


@pytest.mark.parametrize(
    ("kind", "has_length", "words"),
    [
        ("text/html", False, "web page"),
        ("image/jpeg", True, "single picture"),
        ("video/mp4", True, "a file, not a live stream"),
        ("application/vnd.apple.mpegurl", True, "playlist"),
        ("text/plain", False, "no video"),
    ],
)
def test_what_is_no_stream_is_named(http_camera, caplog, impatient, kind, has_length, words):
    headers = {"Content-Type": kind} | ({"Content-Length": 5} if has_length else {})
    http_camera.start(lambda: [b"hello"], headers)
    assert words in fault_of(f"{http_camera.url}?key=hunter2", caplog)
    assert "hunter2" not in caplog.text


def test_neither_a_playlist_nor_a_redirect_reaches_a_file(
    http_camera, tmp_path, caplog, monkeypatch, impatient
):
    monkeypatch.chdir(tmp_path)
    clip = write_h264(tmp_path / "a.ts", [numbered(number) for number in range(FPS)])
    http_camera.start(lambda: [b"ffconcat version 1.0\nfile a.ts\n"], {"Content-Type": "video/x"})
    assert "no video" in fault_of(http_camera.url, caplog)
    http_camera.stop()
    caplog.clear()
    http_camera.start(list, {"Location": clip.as_uri()})
    assert "status 302" in fault_of(http_camera.url, caplog)
