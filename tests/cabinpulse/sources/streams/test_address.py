import pytest

from cabinpulse import InputError, load_config
from cabinpulse.sources import open_source


@pytest.mark.parametrize(
    ("url", "name"),
    [
        ("RTSP://admin:my p@ss@Cam.local/a", "rtsp://cam.local"),
        ("rtsp://admin:a%2Fb@[::1]:8554/a", "rtsp://[::1]:8554"),
        (" http://cam/token/video?user=me@lab ", "http://cam"),
    ],
)
def test_only_the_host_is_ever_shown(url, name):
    assert open_source(url, load_config().camera).name == name  # it connects only when it is read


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
