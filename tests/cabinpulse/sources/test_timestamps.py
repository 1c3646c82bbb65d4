import numpy as np
import pytest

from cabinpulse import InputError
from tests.support.commands import assert_refused, invoke
from tests.support.videos import noise_frames, read, times, write_video

TIMES = [0, 0.0333, 0.0667, 0.1333, 0.1667, 0.2, 0.2333, 0.2667]


def listed(folder, row, title="", encoding="utf-8"):
    path = folder / "pts.txt"
    path.write_text(title + "".join(f"{row(n, t)}\n" for n, t in enumerate(TIMES)), encoding)
    return path


@pytest.fixture(scope="module")
def times_by(tmp_path_factory):
    video = write_video(tmp_path_factory.mktemp("raw") / "a.mjpeg", noise_frames(8), "mjpeg")
    return lambda timestamps: times(read(video, timestamps=timestamps))


def save_pts(folder):
    return listed(folder, lambda _, t: f"{1000 * t:.3f}", "# timecode format v2\n")


@pytest.mark.parametrize(
    ("title", "row"),
    [
        ("", lambda _, t: f"{1000 * t:.3f}"),
        ("", lambda _, t: f"{1000 * t:.3f}".replace(".", ",")),
        ("time\n\n", lambda _, t: f"{t:.4f}".replace(".", ",") + "\n"),
        ("", lambda _, t: 1701234567 + t),
        ("", lambda _, t: round(5e9 + 1e6 * t)),
        ("", lambda _, t: round(1.7e18 + 1e9 * t)),
        ("frame,pts_us\n", lambda n, t: f"{n},{round(1e6 * t)}"),
        ("Drive 2\nTime;Frame;Gain\n", lambda n, t: f"{t:.4f};{n};1,5".replace(".", ",")),
        ("", lambda n, t: f"{n + 1} {t:.4f}"),
        ("Drive 2\n", lambda n, t: f"{n + 1} {t:.4f}".replace(".", ",")),
        ("", lambda _, t: f"{1000 * t:.3f};".replace(".", ",")),
        ("t\n-\n", lambda _, t: f"{t}, "),
        ("t,note\n", lambda n, t: f'{t},"first\nsecond"' if n == 2 else f"{t},none"),
        ("Rate:\t30\n", lambda n, t: f"{n}\t{1000 * t:.1f}"),
        ("file,t\n", lambda n, t: f"frame{n}.png,{t}"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_usual_list_gives_the_same_times(times_by, tmp_path, title, row, encoding):
    assert times_by(listed(tmp_path, row, title, encoding)) == pytest.approx(TIMES, abs=1e-5)


def test_a_slow_camera_needs_its_unit_named(times_by, tmp_path):
    with pytest.raises(InputError, match="Name the unit"):
        times_by(listed(tmp_path, lambda n, _: 500 * n))
    assert times_by(listed(tmp_path, lambda n, _: 500 * n, "time (ms)\n"))[1] == 0.5


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (lambda n, _: n, "a frame count is none"),
        (lambda n, t: f"{t};{t + 0.01 * n}", "2 columns"),
        (lambda n, t: "lost" if n == 4 else t, "line 5"),
        (lambda n, t: f"{n}\t{t or 'lost'}", "line 1"),
        (lambda n, t: f"{n},{t if n else '#N/A'}", "line 1"),
        (lambda n, t: "#N/A" if n == 4 else t, "line 5"),
        (lambda n, t: t if n else "#N/A", "line 1"),
        (lambda n, t: "lost", "as numbers"),
    ],
)
def test_a_list_that_is_unclear_is_refused(times_by, tmp_path, row, cause):
    with pytest.raises(InputError, match=cause):
        times_by(listed(tmp_path, row))


@pytest.mark.parametrize(("name", "codec"), [("a.h264", "h264"), ("a.mjpeg", "mjpeg")])
def test_a_raw_stream_takes_the_times_that_were_saved_with_it(tmp_path, caplog, name, codec):
    video = write_video(tmp_path / name, noise_frames(8), codec)
    assert times(read(video, timestamps=save_pts(tmp_path))) == pytest.approx(TIMES)
    assert not caplog.records


@pytest.mark.parametrize("frames", [4, 12])
def test_a_list_of_another_length_is_named(tmp_path, caplog, frames):
    video = write_video(tmp_path / "a.mjpeg", noise_frames(frames), "mjpeg")
    assert np.allclose(times(read(video, timestamps=save_pts(tmp_path))), TIMES[:frames])
    assert f"{frames} frames for 8 times" in caplog.text


def test_times_that_cannot_apply_or_would_be_overwritten_are_refused(tmp_path, trace):
    video, stamps = write_video(tmp_path / "a.mkv", noise_frames(8)), save_pts(tmp_path)
    for source, fps, cause in (
        (video, 30, "Leave one out"),
        ("usb:250", None, "for files"),
        (trace, None, "column t"),
    ):
        with pytest.raises(InputError, match=cause):
            read(source, fps, stamps)
    result = invoke("cabinpulse", "run", video, "--record", stamps, "--timestamps", stamps)
    assert_refused(result, "overwrite")
