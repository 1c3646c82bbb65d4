"""Receives from a camera over HTTP, through urllib.

FFmpeg's own client would drop the times of MJPEG's parts, and hide what kind of page has answered.
"""

import hashlib
import re
import ssl
import urllib.request as web
from collections.abc import Generator, Iterator
from http.client import HTTPResponse
from itertools import count
from typing import Any

import av

from cabinpulse.config import CameraConfig
from cabinpulse.core.clock import uptime_s
from cabinpulse.core.login_files import verifying_context
from cabinpulse.sources.cameras.base import FIRST_READ_TIMEOUT_S, CameraError
from cabinpulse.sources.streams.packets import (
    CHECK_PATH,
    JPEG_START,
    Packet,
    Track,
    demux_bytes,
    key_frame,
)

_ENDLESS_BYTES = 10**9  # some cameras state a huge length for a stream
_MAX_PART_BYTES = 2**24
_START = re.compile(JPEG_START)
# A thumbnail has an end mark too, but no line break or boundary after it.
_END = re.compile(rb"\xff\xd9\0*(?:\r?\n|--)")
_LENGTH = re.compile(rb"^content-length: *(\d{1,9})", re.IGNORECASE | re.MULTILINE)
# As mjpg-streamer, uStreamer and the ESP32 camera write it. Whole seconds would be too coarse.
_TIME = re.compile(rb"^x-timestamp: *(\d{1,12}\.\d{2,9})", re.IGNORECASE | re.MULTILINE)


def receive_http(
    origin: str, target: str, login: tuple[str, str] | None, config: CameraConfig
) -> Generator[Packet, None, None]:
    logins = web.HTTPPasswordMgrWithDefaultRealm()
    if login:
        logins.add_password(None, origin, *login)  # so no host that a redirect names gets it
    # Unlike the standard one, it knows no proxy, and no redirect can lead it to a file or FTP.
    opener = web.OpenerDirector()
    for handler in (
        *(web.HTTPHandler(), _HttpsHandler(config), web.UnknownHandler()),
        *(_DigestHandler(logins), web.HTTPBasicAuthHandler(logins), web.HTTPRedirectHandler()),
        *(web.HTTPDefaultErrorHandler(), web.HTTPErrorProcessor()),
    ):
        opener.add_handler(handler)
    with opener.open(origin + target, timeout=FIRST_READ_TIMEOUT_S) as response:
        if response.headers.get_content_maintype() == "multipart":
            yield from _jpeg_parts(response)
        else:
            _refuse_what_is_no_stream(response)
            yield from demux_bytes(response.read1, config.video_track)


def _refuse_what_is_no_stream(response: HTTPResponse) -> None:
    kind = response.headers.get("Content-Type", "").lower()
    has_end = response.length is not None and response.length < _ENDLESS_BYTES
    if "html" in kind:
        raise CameraError("the address is a web page, not a stream", CHECK_PATH)
    if "mpegurl" in kind or "dash+xml" in kind:
        advice = "Those lag by seconds. Use the camera's RTSP or MJPEG address."
        raise CameraError("the address is an HLS or DASH playlist", advice)
    if kind.startswith("image/") and has_end:
        raise CameraError("the address is a single picture, not a stream", CHECK_PATH)
    if has_end:
        advice = "If it is a recording, download it and give its path."
        raise CameraError("the address is a file, not a live stream", advice)


def _jpeg_parts(response: HTTPResponse) -> Iterator[Packet]:
    """Cameras misstate the boundary, so a picture is found by JPEG's own marks and its length."""
    track = Track(av.CodecContext.create("mjpeg", "r"))
    for number in count():
        headers, start, rest = _read_through(_START, response).partition(JPEG_START)
        arrival_s = uptime_s()  # of its start, which does not depend on the picture's size
        # The last ones, since a part that holds no picture may have come before.
        headers, jpeg = headers.rpartition(b"\n--")[2], start + rest
        length, stamp = _LENGTH.search(headers), _TIME.search(headers)
        if length and 0 < (size := int(length[1])) <= _MAX_PART_BYTES:
            jpeg += response.read(max(size - len(jpeg), 0))
        else:
            jpeg = _read_through(_END, response, jpeg)
        yield Packet(track, number, key_frame(jpeg), float(stamp[1]) if stamp else None, arrival_s)


def _read_through(mark: re.Pattern[bytes], response: HTTPResponse, line: bytes = b"") -> bytes:
    """`line` and those after it, up to the one that holds the mark."""
    data = bytearray(line)
    while not mark.search(line):
        if len(data) >= _MAX_PART_BYTES:
            raise CameraError("its parts are not JPEG pictures of up to 16 MB", CHECK_PATH)
        if not (line := response.readline(_MAX_PART_BYTES - len(data))):
            raise EOFError
        data += line
    return bytes(data)


class _HttpsHandler(web.AbstractHTTPHandler):
    """Loads the authorities only for a camera that needs them."""

    def __init__(self, config: CameraConfig) -> None:
        super().__init__()
        self._config = config

    def https_open(self, request: web.Request) -> HTTPResponse:
        context = verifying_context(self._config.ca_file, "camera.ca_file")
        if not self._config.verify_tls:
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        return web.HTTPSHandler(context=context).https_open(request)

    https_request = web.AbstractHTTPHandler.do_request_


class _DigestHandler(web.HTTPDigestAuthHandler):
    def __init__(self, logins: web.HTTPPasswordMgr) -> None:
        super().__init__(logins)
        self.retried = 5  # of six tries, which would be enough for a camera to lock the account

    def get_algorithm_impls(self, algorithm: str) -> Any:
        """Python's own take only ASCII, and know SHA-256 only from 3.14."""
        name = {"MD5": "md5", "SHA": "sha1", "SHA-256": "sha256"}.get(algorithm.upper())
        if name is None:
            raise CameraError("it asks for an unknown kind of Digest", "Choose MD5 or SHA-256.")

        def digest(text: str) -> str:
            return hashlib.new(name, text.encode()).hexdigest()

        return digest, lambda secret, data: digest(f"{secret}:{data}")
