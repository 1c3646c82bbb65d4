"""A stream's packets, each with its own time and its time of arrival, from FFmpeg's demuxers."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from io import BytesIO
from typing import Any

import av
from av.container import InputContainer

from cabinpulse.core.clock import uptime_s
from cabinpulse.sources.cameras.base import CameraError
from cabinpulse.sources.video_container import (
    HEAD_BYTES,
    HEADERS_ONLY,
    NO_DEFAULTS,
    check_still_image,
    open_input,
    stores_times,
)
from cabinpulse.sources.video_decoder import VideoDecoder

# The decoder learns the rest by itself, and what a long probe holds back would come in a burst.
QUICK_START = HEADERS_ONLY | {"analyzeduration": "100000", "fflags": "-genpts"}
RESTART_S = 1.0  # a longer step back is a new clock; B-frames step back by less
JPEG_START = b"\xff\xd8\xff"
CHECK_PATH = "Take the stream's address from the camera's manual."
_MAX_PACKETS, _MAX_BYTES = 1000, 2**25


@dataclass(slots=True)
class Packet:
    track: "Track"
    number: int  # counts the track's packets
    data: "av.Packet[Any]"  # an empty one ends the track
    sender_t: float | None
    arrival_s: float  # on the clock of `uptime_s`
    late_s: float = 0.0  # by how much the network held it up


class Track:
    """The video of one connection. It outlives its container, which another thread closes."""

    def __init__(
        self,
        codec: av.VideoCodecContext,
        time_base: Fraction | None = None,
        pixel_aspect: Fraction | None = None,
    ) -> None:
        # JPEG's decoder tells of damage only so. H.264's marks the frame that it has painted over,
        # and with this would also refuse the malformed SEI that many cameras send.
        if codec.name == "mjpeg":
            codec.options = {"err_detect": "explode"}
        self.decoder, self.time_base = VideoDecoder(codec, "the stream", pixel_aspect), time_base
        self.is_intra_only = bool(codec.codec.intra_only)
        self._next_number: int | None = None  # None while it waits for a key frame

    def whole_frames(self, packet: Packet) -> list[av.VideoFrame]:
        """A frame builds on those before it, so after any loss this waits for a key frame."""
        data, follows = packet.data, packet.number == self._next_number
        self._next_number = None
        can_start = data.size and (data.is_keyframe or self.is_intra_only)
        if data.is_corrupt or not (follows or can_start):
            return []
        if not follows and self.decoder.codec.is_open:
            self.decoder.codec.flush_buffers()
        try:
            frames = self.decoder.decode(data)
        except av.FFmpegError:
            return []
        if any(frame.is_corrupt for frame in frames):
            return []
        self._next_number = packet.number + 1
        return frames


class PacketQueue:
    """Unlike the standard one, it is bounded in bytes too."""

    def __init__(self) -> None:
        self.has_ended = False  # nothing more will be put
        self._packets: deque[Packet] = deque()
        self._bytes, self._changed = 0, threading.Condition()

    def __len__(self) -> int:
        return len(self._packets)

    def put(self, packet: Packet, waits: bool) -> None:
        """When it is full, either the sender waits or the oldest packets give way."""
        with self._changed:
            while len(self) >= _MAX_PACKETS or self._bytes >= _MAX_BYTES:
                if waits and not self.has_ended:
                    self._changed.wait()
                else:
                    self.get(0)
            self._packets.append(packet)
            self._bytes += packet.data.size
            self._changed.notify_all()

    def get(self, timeout_s: float) -> Packet | None:
        with self._changed:
            if not self._changed.wait_for(self.__len__, timeout_s):
                return None
            self._bytes -= self._packets[0].data.size
            self._changed.notify_all()
            return self._packets.popleft()

    def end(self) -> None:
        with self._changed:
            self.has_ended = True
            self._changed.notify_all()


def key_frame(content: bytes) -> "av.Packet[Any]":
    data = av.Packet(len(content))  # with the padding that a decoder reads into
    data.update(content)
    data.is_keyframe = True
    return data


def demux(container: InputContainer, track_number: int, head: bytes = b"") -> Iterator[Packet]:
    videos = [stream for stream in container.streams.video if stream.codec_context]
    if not videos:
        raise CameraError("it has no video that can be read", CHECK_PATH)
    if track_number > len(videos):
        raise CameraError(f"it has {len(videos)} video track(s)", "Lower camera.video_track.")
    stream = videos[max(track_number - 1, 0)]
    time_base = stream.time_base if stores_times(container, stream, head) else None
    # AVI stores only decoding times, which a frame takes from the packet that brings it out.
    is_avi = container.format.name == "avi"
    track = Track(stream.codec_context, None if is_avi else time_base, stream.sample_aspect_ratio)
    for number, data in enumerate(container.demux(stream)):
        ticks = data.dts if is_avi or data.pts is None else data.pts
        sender_t = None if ticks is None or not time_base else float(ticks * time_base)
        yield Packet(track, number, data, sender_t, uptime_s())


def demux_bytes(read: Callable[[int], bytes], track_number: int) -> Iterator[Packet]:
    """`read` must return as soon as it has anything."""
    reader = _Reader(read)
    # With no protocol allowed, a playlist can reach neither a file nor a host.
    options = QUICK_START | NO_DEFAULTS | {"protocol_whitelist": "none"}
    demuxer = "mjpeg" if reader.head.startswith(JPEG_START) else None
    if demuxer is None:  # a JPEG is small until it is decoded, and the decoder checks it
        check_still_image(BytesIO(reader.head), "A picture in the stream")
    try:
        with open_input(reader, "the stream", options, format=demuxer) as container:
            yield from demux(container, track_number, reader.head)
    except av.FFmpegError:
        raise reader.error or CameraError("it is no video that can be read", CHECK_PATH) from None
    if reader.error:
        raise reader.error


class _Reader:
    """Keeps an error for later, since PyAV may print one that is raised inside FFmpeg."""

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read, self.head = read, b""
        self.error: Exception | None = None
        while len(self.head) < HEAD_BYTES and (more := read(HEAD_BYTES)):
            self.head += more
        self._unread = BytesIO(self.head)

    def read(self, size: int) -> bytes:
        try:
            return b"" if self.error else self._unread.read(size) or self._read(size)
        except Exception as error:
            self.error = error
            return b""
