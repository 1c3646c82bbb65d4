import pytest

from cabinpulse import load_config
from cabinpulse.errors import InputError
from cabinpulse.sources import open_source
from cabinpulse.sources.streams.address import read_address


@pytest.mark.parametrize(
    ("url", "name", "login"),
    [
        ("RTSP://admin:my p@ss@Cam.local/a", "rtsp://cam.local", ("admin", "my p@ss")),
        ("rtsp://admin:a%2Fb@[::1]:8554/a", "rtsp://[::1]:8554", ("admin", "a/b")),
        (" http://cam/token/video?user=me@lab ", "http://cam", None),
    ],
)
def test_only_the_host_is_ever_shown(url, name, login):
    address = read_address(url, load_config().camera)
    assert (address.name, address.login) == (name, login)
    assert "admin" not in repr(address) and "token" not in repr(address)


@pytest.mark.parametrize(
    ("url", "overrides", "words"),
    [
        ("rtmp://admin:hunter2@127.0.0.1/a", [], "must begin with"),
        ("rtsp://admin:2024/hunter2@127.0.0.1/a", [], "camera.password_file"),
        ("rtsp://admin:a#hunter2@127.0.0.1/a", [], "camera.password_file"),
        ("rtsp://admin:hunter2", [], "needs a host"),
        ("rtsp:/admin:hunter2@127.0.0.1/a", [], "rtsp://host/path"),
        ("admin:hunter2@127.0.0.1/a", [], "rtsp://host/path"),
        (f"rtsp://admin:{'hunter2' * 20}@127.0.0.1/a", [], "shorter password"),
        ("http://127.0.0.1/a?pwd={password}", [], "camera.password_file"),
        ("rtsp://admin@127.0.0.1/a", ["camera.password_file=hunter2"], "Cannot read"),
        ("rtsp://127.0.0.1/a", ["camera.password_file=secret"], "camera.username"),
        ("https://127.0.0.1/a", ["camera.ca_file=secret"], "PEM"),
        ("rtsps://127.0.0.1/a", ["camera.rtsp_transport=udp"], "only over TCP"),
    ],
)
def test_what_no_retry_can_mend_is_refused(tmp_path, monkeypatch, url, overrides, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "secret").write_text("hunter2")
    with pytest.raises(InputError, match=words) as refusal:
        open_source(url, load_config(overrides=overrides).camera)
    assert "hunter2" not in str(refusal.value)
