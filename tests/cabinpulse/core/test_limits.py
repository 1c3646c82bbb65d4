"""Input at a stated limit is taken, and input past it is refused with the limit named."""

import struct
import subprocess
import sys
import zlib
from functools import cache
from io import BytesIO

import av
import cv2
import numpy as np
import pytest
import tifffile

from cabinpulse import InputError, Monitor
from tests.support.commands import assert_refused, command, invoke
from tests.support.network_cameras import paced, part
from tests.support.streams import jpeg, numbered, watching_in_background
from tests.support.videos import noise_frames, read, write_images, write_video

HUGE, THIN, SMALL = (16_000, 16_000), (16_000, 4000), (64, 48)
# A child's peak starts at its parent's, so a small process stands between pytest and the command.
MEASURE = """import resource, subprocess, sys
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
sys.exit(status)"""


def run(source, *arguments):
    return invoke("cabinpulse", "run", source, *arguments)


def assert_refused_in_little_memory(source, piped=b""):
    line = [sys.executable, "-c", MEASURE, *command("cabinpulse", "run", source, "--fps", 30)]
    result = subprocess.run(line, input=piped, capture_output=True, timeout=300)
    assert result.returncode == 2 and b"limit of 8192 a side" in result.stderr, result.stderr
    assert float(result.stdout) < 170  # MB, of which a normal run takes 125


def strip(width_px):
    return np.full((16, width_px, 3), 90, np.uint8)


@cache
def png(width, height):
    """Whole and valid, with one bit for each pixel."""
    rows = zlib.compress(bytes((width // 8 + 1) * height), 1)
    chunks = b"IHDR" + struct.pack(">II5B", width, height, 1, 0, 0, 0, 0), b"IDAT" + rows, b"IEND"
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


def jpeg_of(width, height):
    """Padded, or FFmpeg would find it too short for its size."""
    data = bytearray(jpeg(numbered(0)))
    struct.pack_into(">HH", data, data.index(b"\xff\xc0") + 5, height, width)
    return bytes(data[:-2] + bytes(width * height // 200) + data[-2:])


def write_image(path, width, height):
    """The uncompressed kinds are sparse files, which take no time to write."""
    if path.suffix == ".tif":
        tifffile.imwrite(path, shape=(height, width), dtype=np.uint8)
        return path
    data = bytearray(cv2.imencode(path.suffix, strip(16), [cv2.IMWRITE_WEBP_QUALITY, 90])[1])
    if path.suffix == ".bmp":
        struct.pack_into("<ii", data, 18, width, height)
    elif path.suffix == ".webp":
        struct.pack_into("<HH", data, 26, width, height)
    elif path.suffix == ".ppm":
        data = f"P6\n{width} {height}\n255\n".encode()
    else:
        data = {".png": png, ".jpg": jpeg_of}[path.suffix](width, height)
    with path.open("wb") as file:
        file.write(data)
        if path.suffix in (".bmp", ".ppm"):
            file.truncate(100 + 3 * width * height)
    return path


@cache
def h264(width, height):
    """One key frame."""
    encoder = av.CodecContext.create("libx264", "w")
    encoder.width, encoder.height, encoder.pix_fmt = width, height, "yuv420p"
    encoder.options, encoder.thread_count = {"preset": "ultrafast", "tune": "zerolatency"}, 1
    frame = av.VideoFrame.from_ndarray(np.zeros((height * 3 // 2, width), np.uint8), "yuv420p")
    return b"".join(map(bytes, encoder.encode(frame) + encoder.encode(None)))


def wrapped(pictures, muxer):
    """H.264 in a container, whose header has the first one's size."""
    raw, data = av.open(BytesIO(pictures[0]), format="h264"), BytesIO()
    with raw, av.open(data, "w", muxer) as container:
        stream = container.add_stream_from_template(raw.streams.video[0])
        for number, picture in enumerate(pictures):
            packet = av.Packet(picture)
            packet.stream, packet.time_base = stream, raw.streams.video[0].time_base
            packet.pts = packet.dts = round(number / 30 / packet.time_base)
            packet.is_keyframe = True
            container.mux(packet)
    return data.getvalue()


VIDEOS = {
    "first.h264": lambda: h264(*THIN) * 3,
    "second.flv": lambda: wrapped([h264(*SMALL), h264(*THIN), h264(*THIN)], "flv"),
    "later.ts": lambda: wrapped([h264(*SMALL)] * 40 + [h264(*THIN)] * 3, "mpegts"),
    "later.mjpeg": lambda: jpeg(numbered(0)) * 40 + jpeg_of(*HUGE),
    "later.pngs": lambda: png(*SMALL) * 40 + png(*THIN),
    "header.y4m": lambda: b"YUV4MPEG2 W16000 H16000 F30:1\nFRAME\n" + bytes(10**5),
    "past-ffmpegs-limit.y4m": lambda: b"YUV4MPEG2 W30000 H30000 F30:1\nFRAME\n" + bytes(10**5),
}


def test_a_frames_size():
    assert Monitor().process(strip(8192), 0) == []
    with pytest.raises(InputError, match=r"8193 x 16 .* 8192"):
        Monitor().process(strip(8193), 0)


@pytest.mark.parametrize("is_folder", [False, True], ids=["video", "images"])
def test_the_limit_is_on_each_side(tmp_path, is_folder):
    def stored(image):
        if is_folder:
            return write_images(tmp_path, [image], ["1"])
        return write_video(tmp_path / "a.mkv", [image])

    assert read(stored(strip(8192)), 30)[0].image.shape == (16, 8192, 3)
    with pytest.raises(InputError, match=r"8193 x 16 .* 8192"):
        read(stored(strip(8193)), 30)
    with pytest.raises(InputError, match=r"16 x 8193 .* 8192"):
        read(stored(strip(8193).swapaxes(0, 1)), 30)


def test_a_huge_image_that_comes_first_or_alone(tmp_path):
    assert_refused_in_little_memory(write_image(tmp_path / "1.png", *HUGE))
    assert_refused_in_little_memory(write_image(tmp_path / "2.bmp", *HUGE))
    assert_refused_in_little_memory(tmp_path)


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".bmp", ".tif", ".webp", ".ppm"])
def test_a_long_image_late_in_its_series(tmp_path, suffix):
    write_images(tmp_path, noise_frames(3), "123")
    write_image(tmp_path / f"4{suffix}", *THIN)
    assert_refused_in_little_memory(tmp_path)


@pytest.mark.parametrize("name", [name for name in VIDEOS if name != "header.y4m"])
def test_a_huge_picture_in_a_video(tmp_path, name):
    (tmp_path / name).write_bytes(VIDEOS[name]())
    assert_refused_in_little_memory(tmp_path / name)


def test_a_huge_raw_frame_is_not_even_read(tmp_path):
    with (tmp_path / "a.y4m").open("wb") as file:
        file.write(VIDEOS["header.y4m"]())
        file.truncate(4 * 10**8)
    assert_refused_in_little_memory(tmp_path / "a.y4m")


@pytest.mark.parametrize("name", ["second.flv", "later.mjpeg", "header.y4m"])
def test_a_huge_picture_on_a_pipe(name):
    assert_refused_in_little_memory("-", VIDEOS[name]())


def test_a_network_camera_with_huge_pictures_is_named_and_waited_for(http_camera, caplog):
    parts = [part(jpeg_of(*HUGE))] * 3 + [part(jpeg(numbered(number))) for number in range(200)]
    http_camera.start(lambda: paced(parts, 20))
    with watching_in_background(http_camera.url) as wait_for_frames:
        wait_for_frames(2)
    assert caplog.text.count("16000 x 16000 pixels, over the limit of 8192") == 1


def test_a_video_that_grows_within_the_limit_loses_no_frame(tmp_path):
    sizes = [SMALL] * 30 + [(8192, 1280), SMALL]
    (tmp_path / "a.h264").write_bytes(b"".join(h264(*size) for size in sizes))
    assert [frame.image.shape[1::-1] for frame in read(tmp_path / "a.h264", 30)] == sizes


def test_a_videos_frame_rate(tmp_path):
    fast, too_fast = (
        write_video(tmp_path / f"{fps}.mp4", noise_frames(9), "libx264", header_fps=fps)
        for fps in (1000, 20_000)
    )
    assert len(read(fast)) == len(read(too_fast, 30)) == 9
    assert_refused(run(too_fast), "10000 frames a second", "--fps")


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
