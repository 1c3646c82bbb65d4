"""Streams through a real pipe."""

import os
import threading
import time
from contextlib import contextmanager, suppress

import numpy as np
import pytest

from cabinpulse import InputError
from tests.support.commands import wait_until
from tests.support.network_cameras import paced
from tests.support.streams import (
    FPS,
    assert_own_times,
    frames,
    is_frame,
    jpeg,
    number_of,
    numbered,
    packets_of,
    until,
    watching,
    write_h264,
)
from tests.support.videos import write_video

IMAGES = [numbered(number) for number in range(15 * FPS)]


@contextmanager
def piped(pieces, fps=None):
    out, into = os.pipe()

    def write():
        with suppress(BrokenPipeError), os.fdopen(into, "wb", buffering=0) as pipe:
            for piece in pieces:
                pipe.write(piece)

    threading.Thread(target=write, daemon=True).start()
    standard_input = os.dup(0)
    os.dup2(out, 0)
    try:
        with watching("-", fps=fps) as items:
            yield items
    finally:
        os.dup2(standard_input, 0)
        os.close(standard_input)
        os.close(out)


def read_all(pieces, fps=None):
    with piped(pieces, fps) as items:
        return list(filter(is_frame, items))


@pytest.fixture(scope="module")
def h264(tmp_path_factory):
    return packets_of(write_h264(tmp_path_factory.mktemp("pipe") / "a.h264", IMAGES))


@pytest.fixture(params=["h264", "mjpeg"])
def raw(request, h264):
    return h264 if request.param == "h264" else [jpeg(image) for image in IMAGES]


@pytest.mark.parametrize("name", ["a.ts", "a.mkv", "a.nut", "a.flv", "a.avi", "a.y4m"])
def test_a_recording_comes_whole_with_its_own_times(tmp_path, name):
    if name == "a.y4m":
        clip = write_video(tmp_path / name, IMAGES, "wrapped_avframe", FPS)
    else:
        clip = write_h264(tmp_path / name, IMAGES, bf=2 * (name != "a.avi"), b_strategy=0)
    taken = read_all([clip.read_bytes()])
    assert_own_times(taken)
    assert len(taken) == len(IMAGES)


def test_a_long_recording_waits_for_a_slow_loop_in_bounded_memory(tmp_path):
    images = [np.tile(image, (6, 6, 1)) for image in IMAGES[:150]]
    data = write_video(tmp_path / "a.y4m", images, "wrapped_avframe", 1).read_bytes()
    sent = []
    pieces = (sent.append(at) or data[at : at + 2**20] for at in range(0, len(data), 2**20))
    with piped(pieces) as items:
        frames(items, 1)
        wait_until(lambda: len(sent) > 30)
        time.sleep(0.3)
        assert len(sent) < 40 < len(data) / 2**20
        assert sum(map(is_frame, items)) == len(images) - 1


def test_a_gap_in_a_recording_stays(tmp_path):
    numbers = [*range(10), *range(70, 80)]
    times_ms = [1000 * number // FPS for number in numbers]
    clip = write_video(tmp_path / "a.mkv", [IMAGES[n] for n in numbers], times_ms=times_ms)
    assert_own_times(read_all([clip.read_bytes()]))


def test_a_raw_stream_is_timed_by_its_arrival(raw):
    taken = read_all(paced(raw[:12], 10))
    assert np.median(np.diff([frame.t for frame in taken])) == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize("count", [30, len(IMAGES)])
def test_a_raw_recording_needs_its_rate(raw, count):
    with pytest.raises(InputError, match="--fps"):
        read_all(raw[:count])
    taken = read_all(raw[:count], FPS)
    assert_own_times(taken)
    assert len(taken) == count


def test_y4m_without_a_rate_is_not_taken_for_25_fps(tmp_path):
    data = write_video(tmp_path / "a.y4m", IMAGES, "wrapped_avframe", FPS).read_bytes()
    with pytest.raises(InputError, match="--fps"):
        read_all([data.replace(b" F20:1", b"", 1)])


@pytest.mark.parametrize(
    "data", [b"", b"t,r,g,b\n" * 999, np.random.default_rng(0).bytes(10**5)], ids=len
)
def test_what_is_no_video_is_refused(data):
    with pytest.raises(InputError, match=r"Standard input .* MPEG-TS"):
        read_all([data])


def test_a_silent_pipe_is_no_camera_until_it_goes_on(h264):
    goes_on = threading.Event()

    def pieces():
        yield from h264[:10]
        goes_on.wait(30)
        yield from h264[10:20]

    with piped(pieces(), FPS) as items:
        *before, silence = frames(items, 1) + until(items, lambda item: not is_frame(item))
        goes_on.set()
        after = list(filter(is_frame, items))
    assert silence.t - before[-1].t < 5 and after[0].t > silence.t
    assert len(before + after) == 20


def test_nothing_is_measured_from_damage_until_the_next_key_frame(h264):
    damaged = [*h264[:25], h264[25][: len(h264[25]) // 2], *h264[26:60]]
    assert [number_of(f) for f in read_all(damaged, FPS)] == [*range(25), *range(40, 60)]


def test_a_cameras_malformed_sei_is_no_damage(h264):
    sei = b"\0\0\0\1\x06\x05\x64short\x80"
    assert len(read_all([h264[0], *(sei + packet for packet in h264[1:30])], FPS)) == 30


def test_a_picture_that_is_cut_short_is_left_out():
    pictures = [jpeg(image) for image in IMAGES[:9]]
    pictures[4] = pictures[4][: len(pictures[4]) // 2]
    assert [number_of(frame) for frame in read_all(pictures, FPS)] == [0, 1, 2, 3, 5, 6, 7, 8]


def test_a_stream_joined_midway_starts_at_a_key_frame(h264):
    assert [number_of(frame) for frame in read_all(h264[15:40], FPS)] == list(range(20, 40))


def test_an_encoders_repeats_are_a_still_scene_for_ten_seconds(tmp_path, caplog):
    clip = write_h264(tmp_path / "a.mkv", [IMAGES[1]] * 15 * FPS, crf=0)
    assert len(read_all([clip.read_bytes()])) == pytest.approx(10 * FPS, abs=1)
    assert caplog.text.count("frozen") == 1


@pytest.mark.parametrize("fps", [None, FPS])
def test_a_loop_that_falls_behind_skips_to_a_key_frame(h264, caplog, fps):
    sent = []
    with piped((sent.append(piece) or piece for piece in paced(h264, FPS)), fps) as items:
        frames(items, 3)
        wait_until(lambda: len(sent) > 2 * FPS)
        number = number_of(frames(items, 1)[0])
    assert number >= FPS
    assert caplog.text.count("cannot keep up") == 1
