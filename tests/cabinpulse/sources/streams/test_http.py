"""MJPEG and other streams over HTTP, from a real server on loopback."""

import time
from itertools import count, repeat
from urllib.parse import quote

import numpy as np
import pytest

from tests.support.mosquitto import LOOPBACK, free_port
from tests.support.network_cameras import HttpCamera, certificates, paced, part
from tests.support.streams import (
    FPS,
    assert_own_times,
    fault_of,
    frames,
    is_frame,
    jpeg,
    number_of,
    numbered,
    skip_time,
    until,
    watching,
    write_h264,
)

LOGIN = "admin", "hunter2 @:/#%41?+&é"


def timed_parts():
    return (part(jpeg(numbered(number)), number / FPS) for number in count())


def mjpeg():
    return paced(timed_parts(), FPS)


def test_a_burst_keeps_its_frames_and_their_times(http_camera, monkeypatch):
    monkeypatch.setenv("http_proxy", f"http://{LOOPBACK}:{free_port()}")
    monkeypatch.setenv("no_proxy", "")
    http_camera.start(lambda: paced(timed_parts(), FPS, burst=15))
    with watching(http_camera.url) as items:
        taken = frames(items, 20)
    assert_own_times(taken)
    assert [number_of(frame) for frame in taken] == list(range(20))


@pytest.mark.parametrize(("length", "t"), [(True, None), (False, None), (True, 0.0)])
def test_without_usable_times_arrival_counts_and_never_25_fps(http_camera, length, t):
    thumbnail = b"\xff\xe1\x00\x06\xff\xd8\xff\xd9"
    pictures = (jpeg(numbered(number)) for number in count())
    parts = (part(data[:2] + thumbnail + data[2:], t, length) for data in pictures)
    http_camera.start(lambda: paced(parts, 10))
    with watching(http_camera.url) as items:
        taken = frames(items, 9)
    assert np.median(np.diff([frame.t for frame in taken])) == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize("length", [True, False])
def test_chunks_and_parts_that_hold_no_picture_do_no_harm(http_camera, length):
    note = b"--frame\r\nContent-Length: 2\r\nX-Timestamp: 5.00\r\n\r\nhi\r\n"
    parts = (note + part(jpeg(numbered(n)), n / FPS, length) for n in count())
    chunks = (b"%x\r\n%s\r\n" % (len(data), data) for data in parts)
    headers = {"Content-Type": "multipart/x-mixed-replace", "Transfer-Encoding": "chunked"}
    http_camera.start(lambda: paced(chunks, FPS), headers)
    with watching(http_camera.url) as items:
        assert_own_times(frames(items, 4))


def test_endless_parts_that_are_no_jpeg_are_named(http_camera, caplog):
    http_camera.start(lambda: repeat(bytes(2**16)))
    assert "not JPEG pictures of up to 16 MB" in fault_of(http_camera.url, caplog)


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


@pytest.mark.slow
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
    http_camera.start(lambda: paced(repeat(part(jpeg(numbered(1)))), FPS))
    with watching(http_camera.url) as items:
        seen = until(items, lambda _: "frozen" in caplog.text)
        skip_time(monkeypatch, 30)
        seen += until(items, lambda _: len(http_camera.paths) > 1)
    assert sum(map(is_frame, seen)) == caplog.text.count("frozen") == 1


def with_login(url, password=LOGIN[1]):
    return url.replace("//", f"//{LOGIN[0]}:{quote(password, safe='')}@")


@pytest.mark.parametrize("digest", [None, "MD5", "SHA-256"])
def test_a_password_may_hold_any_character_and_a_wrong_one_is_named(http_camera, caplog, digest):
    http_camera.start(mjpeg, login=LOGIN, digest=digest)
    with watching(with_login(http_camera.url)) as items:
        assert_own_times(frames(items, 2))
    warning = fault_of(with_login(http_camera.url, "wrong"), caplog)
    assert "refuses the login" in warning and "camera.password_file" in warning
    assert http_camera.refused_logins == 1  # a few more would lock the account


@pytest.mark.slow
def test_a_wrong_password_can_be_mended_while_the_monitor_runs(http_camera, tmp_path, caplog):
    http_camera.start(mjpeg, login=LOGIN)
    (file := tmp_path / "password").write_text("wrong")
    with watching(
        http_camera.url, "camera.username=admin", f"camera.password_file={file}"
    ) as items:
        until(items, lambda _: caplog.text)
        file.write_text(LOGIN[1])
        assert_own_times(frames(items, 3))
    assert http_camera.refused_logins == 1


@pytest.mark.parametrize("digest", [None, "MD5"])
def test_the_host_that_a_redirect_names_gets_no_login(http_camera, caplog, digest):
    other = HttpCamera()
    other.start(mjpeg, login=("admin", "another"), digest=digest)
    http_camera.start(list, {"Location": other.url}, login=LOGIN, digest=digest)
    try:
        assert "refuses the login" in fault_of(with_login(http_camera.url), caplog)
    finally:
        other.stop()
    assert other.paths and not other.refused_logins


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
def test_what_is_no_stream_is_named(http_camera, caplog, kind, has_length, words):
    headers = {"Content-Type": kind} | ({"Content-Length": 5} if has_length else {})
    http_camera.start(lambda: [b"hello"], headers)
    assert words in fault_of(f"{http_camera.url}?key=hunter2", caplog)
    assert "hunter2" not in caplog.text


def test_neither_a_playlist_nor_a_redirect_reaches_a_file(
    http_camera, tmp_path, caplog, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    clip = write_h264(tmp_path / "a.ts", [numbered(number) for number in range(FPS)])
    http_camera.start(lambda: [b"ffconcat version 1.0\nfile a.ts\n"], {"Content-Type": "video/x"})
    assert "no video" in fault_of(http_camera.url, caplog)
    http_camera.stop()
    http_camera.start(list, {"Location": clip.as_uri()})
    assert "status 302" in fault_of(http_camera.url, caplog)
