"""Takes a container apart into packets, each with its own time and its time of arrival."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import av
from av.container import InputContainer

from cabinpulse.sources.cameras.clock import uptime_s
from cabinpulse.sources.streams.faults import CHECK_PATH, StreamError
from cabinpulse.sources.video_container import HEAD_BYTES, NO_DEFAULTS, open_input, stores_times

# The decoder learns the rest by itself, and what a long probe holds back would come in a burst.
QUICK_START = {"analyzeduration": "100000", "fpsprobesize": "0", "fflags": "-genpts"}
RESTART_S = 1.0  # a longer step back is a new clock; B-frames step back by less
JPEG_START = b"\xff\xd8\xff"


@dataclass(frozen=True, eq=False)
class Track:
    """The video of one connection. It outlives its container, which another thread closes."""

    codec: av.VideoCodecContext
    time_base: Fraction | None = None
    pixel_aspect: Fraction | None = None


@dataclass(frozen=True, slots=True)
class Arrival:
    track: Track
    number: int  # counts the track's packets
    packet: "av.Packet[Any]"  # an empty one ends the track
    own_t: float | None
    arrived_s: float  # on the clock of `uptime_s`
    late_s: float = 0.0  # by how much the network held it up


def packet_of(data: bytes) -> "av.Packet[Any]":
    """Of a key frame, with the padding that a decoder reads into."""
    packet = av.Packet(len(data))
    packet.update(data)
    packet.is_keyframe = True
    return packet


def demux(container: InputContainer, track_number: int, head: bytes = b"") -> Iterator[Arrival]:
    videos = [stream for stream in container.streams.video if stream.codec_context]
    if not videos:
        raise StreamError("it has no video that can be read", CHECK_PATH)
    if track_number > len(videos):
        raise StreamError(f"it has {len(videos)} video track(s)", "Lower camera.video_track.")
    stream = videos[max(track_number - 1, 0)]
    time_base = stream.time_base if stores_times(container, stream, head) else None
    # AVI stores only decoding times, which a frame takes from the packet that brings it out.
    is_avi = container.format.name == "avi"
    track = Track(stream.codec_context, None if is_avi else time_base, stream.sample_aspect_ratio)
    for number, packet in enumerate(container.demux(stream)):
        ticks = packet.dts if is_avi or packet.pts is None else packet.pts
        own_t = None if ticks is None or not time_base else float(ticks * time_base)
        yield Arrival(track, number, packet, own_t, uptime_s())


def demux_bytes(read: Callable[[int], bytes], track_number: int) -> Iterator[Arrival]:
    """`read` must return as soon as it has anything."""
    reader = _Reader(read)
    # With no protocol allowed, a playlist can reach neither a file nor a host.
    options = QUICK_START | NO_DEFAULTS | {"protocol_whitelist": "none"}
    name = "mjpeg" if reader.head.startswith(JPEG_START) else None
    try:
        with open_input(reader, options, format=name) as container:
            yield from demux(container, track_number, reader.head)
    except av.FFmpegError:
        raise reader.error or StreamError("it is no video that can be read", CHECK_PATH) from None
    if reader.error:
        raise reader.error


class _Reader:
    """Keeps an error for later, since PyAV may print one that is raised inside FFmpeg."""

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read, self.head = read, b""
        self.error: Exception | None = None
        while len(self.head) < HEAD_BYTES and (more := read(HEAD_BYTES)):
            self.head += more
        self._unread = self.head

    def read(self, size: int) -> bytes:
        if self._unread:
            data, self._unread = self._unread[:size], self._unread[size:]
            return data
        try:
            return b"" if self.error else self._read(size)
        except Exception as error:
            self.error = error
            return b""
