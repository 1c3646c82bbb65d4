"""Input at a stated limit is taken, and input past it is refused with the limit named."""

import struct
import zlib

import cv2
import numpy as np
import pytest

from cabinpulse import InputError, Monitor
from tests.support.commands import assert_refused, invoke
from tests.support.videos import noise_frames, write_video


def run(source, *arguments):
    return invoke("cabinpulse", "run", source, *arguments)


def strip(width_px):
    return np.full((16, width_px, 3), 90, np.uint8)


def test_a_frames_size():
    assert Monitor().process(strip(8192), 0) == []
    with pytest.raises(InputError, match=r"8193 x 16 .* 8192"):
        Monitor().process(strip(8193), 0)


def test_a_videos_size(tmp_path):
    assert_refused(run(write_video(tmp_path / "wide.mkv", [strip(8200)])), "8200 x 16", "8192")


def test_an_images_size(tmp_path):
    cv2.imwrite(str(tmp_path / "1.png"), strip(8200))
    assert_refused(run(tmp_path, "--fps", 30), "8200 x 16", "8192")


def test_an_image_that_would_fill_the_memory_is_refused_by_its_header(tmp_path):
    png = bytearray(cv2.imencode(".png", strip(16))[1].tobytes())
    struct.pack_into(">II", png, 16, 30_000, 30_000)
    struct.pack_into(">I", png, 29, zlib.crc32(png[12:29]))
    (tmp_path / "1.png").write_bytes(png)
    assert_refused(run(tmp_path, "--fps", 30), "8192")


def test_a_videos_frame_rate(tmp_path):
    fast, too_fast = (
        write_video(tmp_path / f"{fps}.mp4", noise_frames(9), "libx264", header_fps=fps)
        for fps in (1000, 20_000)
    )
    assert run(fast).returncode == 0
    assert_refused(run(too_fast), "10000 frames a second", "--fps")
    assert run(too_fast, "--fps", 30).returncode == 0


def write_trace(folder, regions=1, step_s=0.04, padding=""):
    header = ",".join(f"r{n}_{channel}" for n in range(regions) for channel in "rgb")
    rows = (f"{n * step_s:.6f}{',100' * 3 * regions}{padding}\n" for n in range(60))
    (folder / "trace.csv").write_text(f"t,{header}\n{''.join(rows)}")
    return folder / "trace.csv"


@pytest.mark.parametrize(
    ("within", "past", "limit"),
    [
        ({"regions": 64}, {"regions": 65}, "64"),
        ({"step_s": 1e-4}, {"step_s": 5e-5}, "10000"),
        ({"padding": " " * 65_000}, {"padding": " " * 66_000}, "65536"),
    ],
)
def test_a_traces_width_rate_and_line_length(tmp_path, within, past, limit):
    assert run(write_trace(tmp_path, **within)).returncode == 0
    assert_refused(run(write_trace(tmp_path, **past)), limit)
