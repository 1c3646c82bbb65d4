"""Pictures that carry their own number, and ways to watch a stream of them."""

import threading
import time
from contextlib import closing, contextmanager
from functools import cache

import av
import cv2
import numpy as np

from cabinpulse import load_config
from cabinpulse.sources import open_source
from cabinpulse.sources.base import Frame
from tests.support.commands import wait_until

FPS = 20
_BITS, _BAR_PX = 12, 8


@cache
def numbered(number, height_px=64):
    """Its number stands in bars at the top, over a sensor's noise."""
    shape = height_px, _BITS * _BAR_PX, 3
    image = np.random.default_rng(number).integers(100, 140, shape, np.uint8)
    image[:16] = np.repeat([220 if number >> bit & 1 else 30 for bit in range(_BITS)], _BAR_PX)[
        :, None
    ]
    return image


def number_of(frame):
    bars = frame.image[8, _BAR_PX // 2 :: _BAR_PX, 1][:_BITS]
    return sum(1 << bit for bit, level in enumerate(bars) if level > 128)


def jpeg(image):
    return cv2.imencode(".jpg", image[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 98])[1].tobytes()


def write_h264(path, images, fps=FPS, muxer=None, **options):
    """As a camera does: a key frame each second, and no B-frames unless they are asked for."""
    options = {"g": fps, "bf": 0, "crf": 4, "preset": "veryfast", "sc_threshold": 0} | options
    with av.open(str(path), "w", muxer) as container:
        stream = container.add_stream("h264", fps, {k: str(v) for k, v in options.items()})
        stream.height, stream.width = images[0].shape[:2]
        for image in images:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, format="rgb24")))
        container.mux(stream.encode())
    return path


def packets_of(path):
    with av.open(str(path)) as container:
        return [bytes(packet) for packet in container.demux(video=0) if packet.size]


@contextmanager
def watching(url, *overrides, fps=None):
    with closing(open_source(url, load_config(overrides=overrides).camera, fps)) as source:
        yield iter(source)


@contextmanager
def watching_in_background(url, *overrides):
    """Yields a function that waits for so many frames, so that a test can watch the log too."""
    taken = []

    def wait_for_frames(count):
        wait_until(lambda: len(taken) >= count)
        return taken

    with watching(url, *overrides) as items:
        loop = threading.Thread(target=lambda: taken.extend(filter(is_frame, items)), daemon=True)
        loop.start()
        yield wait_for_frames
    loop.join(30)


def fault_of(url, caplog, *overrides):
    """The warning for a camera that gives no frame."""
    caplog.clear()
    with watching_in_background(url, *overrides) as wait_for_frames:
        wait_until(lambda: "gives no picture" in caplog.text)
        assert not wait_for_frames(0)
    return caplog.text


def skip_time(monkeypatch, seconds):
    """The system's clock leaps, as if so much had passed. Waits that have begun do not notice."""
    read = time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: read() + seconds)


def is_frame(item):
    return isinstance(item, Frame)


def until(items, done):
    deadline, taken = time.perf_counter() + 30, []
    while not (taken and done(taken[-1])):
        assert time.perf_counter() < deadline, "waited in vain"
        taken.append(next(items))
    return taken


def frames(items, count):
    return [until(items, is_frame)[-1] for _ in range(count)]


def assert_own_times(taken, fps=FPS):
    numbers = np.array([number_of(frame) for frame in taken])
    times = np.array([frame.t for frame in taken])
    assert np.all(np.diff(numbers) > 0)
    assert np.allclose(times - times[0], (numbers - numbers[0]) / fps, rtol=0, atol=0.002)
