"""RTSP cameras, played by GStreamer's server on loopback."""

import av
import pytest

from cabinpulse import InputError
from tests.support.mosquitto import LOOPBACK, free_port
from tests.support.network_cameras import certificates, scripted_rtsp
from tests.support.streams import (
    FPS,
    assert_own_times,
    fault_of,
    frames,
    is_frame,
    numbered,
    until,
    watching,
    write_h264,
)

LOGIN = "admin", "hunter2 @:/#%41?+é"


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    images = [numbered(number) for number in range(30 * FPS)]
    return write_h264(tmp_path_factory.mktemp("rtsp") / "clip.mkv", images)


@pytest.mark.parametrize(
    ("server", "overrides"),
    [
        ({"sound": True}, []),
        ({"rtp_start": 2**32 - 36_000}, []),  # the clock wraps after 0.4 s
        ({}, ["camera.rtsp_transport=udp"]),
    ],
)
def test_frames_have_the_cameras_times(rtsp_camera, clip, server, overrides):
    rtsp_camera.start(clip, **server)
    with watching(rtsp_camera.url, *overrides) as items:
        assert_own_times(frames(items, 12))


@pytest.mark.parametrize("encoder", [{"bf": 2, "b_strategy": 0}, {"slices": 3}])
def test_b_frames_and_slices_come_whole_and_in_order(rtsp_camera, tmp_path, encoder):
    images = [numbered(number) for number in range(5 * FPS)]
    rtsp_camera.start(write_h264(tmp_path / "b.mkv", images, g=6, **encoder))
    with watching(rtsp_camera.url) as items:
        assert_own_times(frames(items, 14))


def test_an_absent_camera_is_named(caplog):
    assert "Connection refused" in fault_of(f"rtsp://{LOOPBACK}:{free_port()}/cabin", caplog)


@pytest.mark.slow
def test_a_camera_that_is_absent_then_stopped_then_resized(rtsp_camera, clip, tmp_path, caplog):
    taller = write_h264(tmp_path / "tall.mkv", [numbered(n, 96) for n in range(10 * FPS)])
    with watching(rtsp_camera.url) as items:
        seen = [next(items)]
        assert not is_frame(seen[0])
        rtsp_camera.start(clip)
        seen += frames(items, 5)
        rtsp_camera.stop()
        seen += until(items, lambda item: not is_frame(item))
        assert seen[-1].t - seen[-2].t < 5
        rtsp_camera.start(taller)
        seen += frames(items, 5)
    assert (seen[1].image.shape[0], seen[-1].image.shape[0]) == (64, 96)
    assert [item.t for item in seen] == sorted(item.t for item in seen)
    assert caplog.text.count("gives no picture") == 2 and "Connection refused" in caplog.text


@pytest.mark.slow
def test_a_camera_that_stalls_with_its_socket_open_is_reconnected(rtsp_camera, clip, caplog):
    rtsp_camera.start(clip)
    with watching(rtsp_camera.url) as items:
        frames(items, 5)
        rtsp_camera.stall()
        assert not is_frame(until(items, lambda _: "gives no picture" in caplog.text)[-1])
        rtsp_camera.stall(False)
        assert_own_times(frames(items, 5))


@pytest.mark.parametrize("digest", [False, True])
def test_a_password_of_any_characters_comes_from_a_file(rtsp_camera, clip, tmp_path, digest):
    rtsp_camera.start(clip, login=LOGIN, digest=digest)
    (file := tmp_path / "password").write_text(f"{LOGIN[1]}\n")
    with watching(
        rtsp_camera.url, "camera.username=admin", f"camera.password_file={file}"
    ) as items:
        assert_own_times(frames(items, 3))


@pytest.mark.parametrize(
    ("login", "path", "words"),
    [("admin:wrong", "", "refuses the login"), ("admin:hunter2", "2", "no stream at that path")],
)
def test_a_refusal_is_named(rtsp_camera, clip, caplog, capfd, login, path, words):
    rtsp_camera.start(clip, login=("admin", "hunter2"), digest=True)
    warning = fault_of(rtsp_camera.url.replace("//", f"//{login}@") + path, caplog)
    assert words in warning and login[6:] not in warning + capfd.readouterr().err


def test_the_host_that_a_redirect_names_is_not_called_or_the_user_is_warned(caplog):
    ask = '401 Unauthorized\r\nWWW-Authenticate: Basic realm="cabin"'
    with scripted_rtsp(lambda _: ask) as (other_url, requests):
        redirect = f"302 Moved\r\nLocation: {other_url}"
        with scripted_rtsp(lambda text: redirect if "Authorization" in text else ask) as (url, _):
            warnings = fault_of(url.replace("//", "//admin:hunter2@"), caplog)
    assert ("sends the login there" if requests else "it redirects") in warnings


def test_rtsps_is_verified_and_takes_no_proxy(rtsp_camera, clip, tmp_path, caplog, monkeypatch):
    monkeypatch.setenv("http_proxy", f"http://{LOOPBACK}:{free_port()}")
    monkeypatch.setenv("no_proxy", "")
    certificate, authority = certificates(tmp_path)
    rtsp_camera.start(clip, certificate=certificate)
    url = rtsp_camera.url.replace("rtsp", "rtsps")
    with watching(url, "camera.verify_tls=false") as items:
        assert_own_times(frames(items, 3))
    with watching(url, f"camera.ca_file={authority}") as items:
        assert_own_times(frames(items, 3))
    assert "camera.ca_file" in fault_of(url, caplog)


@pytest.mark.parametrize("start", ["rtsp://viewer:secret@", "rtsps://"])
def test_an_ffmpeg_that_would_leak_a_login_is_refused(monkeypatch, start):
    monkeypatch.setitem(av.library_versions, "libavformat", (61, 7, 100))
    with pytest.raises(InputError, match="too old"), watching(f"{start}{LOOPBACK}:{free_port()}"):
        pass
