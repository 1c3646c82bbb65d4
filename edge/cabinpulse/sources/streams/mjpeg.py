"""Splits MJPEG over HTTP into its pictures.

Cameras misstate the boundary, so it is not used: a picture runs from JPEG's start mark for its
Content-Length, or without one to its end mark.
"""

import re
from collections.abc import Callable, Iterator
from itertools import count

import av

from cabinpulse.sources.cameras.clock import uptime_s
from cabinpulse.sources.streams.faults import CHECK_PATH, StreamError
from cabinpulse.sources.streams.packets import JPEG_START, Arrival, Track, packet_of

_SCAN, _END = 0xDA, b"\xff\xd9"
_LENGTH = re.compile(rb"^content-length: *(\d{1,9})", re.IGNORECASE | re.MULTILINE)
# As mjpg-streamer, uStreamer and the ESP32 camera write it. Whole seconds would be too coarse.
_TIME = re.compile(rb"^x-timestamp: *(\d{1,12}\.\d{2,9})", re.IGNORECASE | re.MULTILINE)
_READ_BYTES, _MAX_PART_BYTES = 2**16, 2**24


def read_parts(read: Callable[[int], bytes]) -> Iterator[Arrival]:
    track, body = Track(av.CodecContext.create("mjpeg", "r")), _Body(read)
    try:
        for number in count():
            headers = body.take(body.find(JPEG_START, 0))
            arrived_s = uptime_s()  # of its start, which does not depend on the picture's size
            # The last ones, since a part that holds no picture may have come before.
            headers = headers.rpartition(b"\n--")[2]
            length, stamp = _LENGTH.search(headers), _TIME.search(headers)
            jpeg = body.take((length and int(length[1])) or _length_of_jpeg(body))
            own_t = float(stamp[1]) if stamp else None
            yield Arrival(track, number, packet_of(jpeg), own_t, arrived_s)
    except EOFError:
        return


class _Body:
    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read, self._data = read, bytearray()

    def peek(self, start: int, size: int) -> bytes:
        while len(self._data) < start + size:
            self._read_more()
        return bytes(self._data[start : start + size])

    def take(self, size: int) -> bytes:
        taken = self.peek(0, size)
        del self._data[:size]
        return taken

    def find(self, mark: bytes, start: int) -> int:
        while (place := self._data.find(mark, start)) < 0:
            start = max(start, len(self._data) - len(mark))
            self._read_more()
        return place

    def _read_more(self) -> None:
        if len(self._data) > _MAX_PART_BYTES:
            raise StreamError("its parts are not JPEG pictures of up to 16 MB", CHECK_PATH)
        if not (more := self._read(_READ_BYTES)):
            raise EOFError
        self._data += more


def _length_of_jpeg(body: _Body) -> int:
    """Steps over the header's segments, since a thumbnail in one has an end mark of its own."""
    place = 2
    while (segment := body.peek(place, 4))[0] == 0xFF and segment[1] not in (_SCAN, 0xFF):
        place += 2 + int.from_bytes(segment[2:], "big")
    return body.find(_END, place) + len(_END)
