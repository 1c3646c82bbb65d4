from contextlib import closing

import cv2
import numpy as np
import pytest

from cabinpulse import Config, InputError
from cabinpulse.sources import open_source
from tests.support.videos import noise_frames, tag_rotation, write_video


def read(path, fps=None):
    with closing(open_source(str(path), Config().camera, fps)) as source:
        return list(source)


def times(frames):
    return [frame.t - frames[0].t for frame in frames]


def test_timestamps_win_over_the_header_and_fps_wins_over_both(tmp_path):
    images = noise_frames(5)
    video = write_video(tmp_path / "a.mkv", images, header_fps=15, times_ms=[0, 50, 100, 400, 450])
    assert times(read(video)) == pytest.approx([0, 0.05, 0.1, 0.4, 0.45])
    assert times(read(video, fps=10)) == pytest.approx([0, 0.1, 0.2, 0.3, 0.4])
    assert np.array_equal([frame.image for frame in read(video)], images)


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("a.mp4", "h264"),
        ("a.avi", "h264"),
        ("a.avi", "mjpeg"),
        ("a.ts", "h264"),
        ("a:b %d.mkv", "h264"),
    ],
)
def test_a_whole_file_plays_in_order_without_a_warning(tmp_path, caplog, name, codec):
    fading_in = [np.full((48, 64, 3), 4 * index, np.uint8) for index in range(40)]
    frames = read(write_video(tmp_path / name, fading_in, codec))
    assert times(frames) == pytest.approx(np.arange(40) / 20)
    assert not caplog.records


@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_a_rotation_tag_is_applied(tmp_path, portrait, degrees):
    video = write_video(tmp_path / "a.mp4", [np.rot90(portrait, -degrees // 90)] * 2, "h264")
    tag_rotation(video, degrees)
    assert cv2.absdiff(read(video)[0].image, portrait).mean() < 6


@pytest.mark.parametrize("name", ["a.mkv", "a.avi"])
def test_a_file_cut_short_plays_up_to_the_break_with_a_warning(tmp_path, caplog, name):
    video = write_video(tmp_path / name, noise_frames(100))
    video.write_bytes(video.read_bytes()[: video.stat().st_size // 2])
    assert 45 <= len(read(video)) <= 51
    assert "breaks off at 2." in caplog.text


def test_an_mp4_cut_before_its_index_is_refused(tmp_path):
    video = write_video(tmp_path / "a.mp4", noise_frames(20), "h264")
    video.write_bytes(video.read_bytes()[:5000])
    with pytest.raises(InputError, match="cut short"):
        read(video)


def test_a_raw_stream_needs_a_frame_rate(tmp_path):
    video = write_video(tmp_path / "a.h264", noise_frames(3), "h264")
    with pytest.raises(InputError, match="--fps"):
        read(video)
    assert times(read(video, fps=10)) == pytest.approx([0, 0.1, 0.2])


def test_images_play_in_counting_order_and_a_broken_one_leaves_a_gap(tmp_path, caplog):
    for number in (1, 2, 10):
        cv2.imwrite(str(tmp_path / f"f{number}.PNG"), np.full((8, 8, 3), (0, 0, number), np.uint8))
    (tmp_path / "f3.png").write_bytes(b"")
    (tmp_path / "._f1.png").write_bytes(b"macOS")
    assert [(f.t, f.image[0, 0, 0]) for f in read(tmp_path, 10)] == [(0, 1), (0.1, 2), (0.3, 10)]
    assert "f3.png" in caplog.text
    with pytest.raises(InputError, match="--fps"):
        read(tmp_path)


def test_a_tag_that_is_not_utf_8_does_no_harm(tmp_path):
    path = write_video(tmp_path / "a.avi", noise_frames(3), "mjpeg")
    path.write_bytes(path.read_bytes().replace(b"Lavf", b"Lav\xe9"))
    assert len(read(path)) == 3
