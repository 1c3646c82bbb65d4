"""Streams through a real pipe."""

import os
import threading
import time
from contextlib import closing, contextmanager, suppress

import numpy as np
import pytest

from cabinpulse import Config
from cabinpulse.errors import InputError
from cabinpulse.sources.streams import backlog, decoder
from cabinpulse.sources.streams.pipe import Pipe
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
    source = Pipe(out, Config().camera, fps)
    try:
        with closing(source):
            yield iter(source)
    finally:
        source._receiver.join(5)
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


@pytest.mark.parametrize("name", ["a.ts", "a.mkv", "a.nut", "a.flv", "a.y4m"])
def test_a_recording_comes_whole_with_its_own_times(tmp_path, monkeypatch, name):
    monkeypatch.setattr(backlog, "_MAX_PACKETS", 12 * FPS)
    if name == "a.y4m":
        clip = write_video(tmp_path / name, IMAGES, "wrapped_avframe", FPS)
    else:
        clip = write_h264(tmp_path / name, IMAGES, bf=2, b_strategy=0)
    taken = read_all([clip.read_bytes()])
    assert_own_times(taken)
    assert len(taken) == len(IMAGES)


def test_a_gap_in_a_recording_stays(tmp_path):
    numbers = [*range(10), *range(70, 80)]
    times_ms = [1000 * number // FPS for number in numbers]
    clip = write_video(tmp_path / "a.mkv", [IMAGES[n] for n in numbers], times_ms=times_ms)
    assert_own_times(read_all([clip.read_bytes()]))


def test_a_raw_stream_is_timed_by_its_arrival(raw):
    taken = read_all(paced(raw[:20], 10))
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
def test_a_decoder_that_is_too_slow_skips_to_key_frames(h264, monkeypatch, caplog, fps):
    decode, sent = decoder.Decoder.decode, []

    def slowly(self, arrival):
        decoded = decode(self, arrival)
        time.sleep(4 / FPS * len(decoded))
        return decoded

    monkeypatch.setattr(decoder.Decoder, "decode", slowly)
    pieces = (sent.append(piece) or piece for piece in paced(h264, FPS))
    with piped(pieces, fps) as items:
        frame = until(items, lambda item: is_frame(item) and len(sent) > 4 * FPS)[-1]
        assert len(sent) - number_of(frame) < 2.5 * FPS
    assert caplog.text.count("cannot keep up") == 1
