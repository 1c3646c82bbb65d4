"""Receives from a camera over HTTP. FFmpeg's own client would drop the times of MJPEG's parts."""

import hashlib
import ssl
import urllib.request as web
from collections.abc import Generator
from http.client import HTTPResponse
from typing import Any

from cabinpulse.config import CameraConfig
from cabinpulse.core.login_files import verifying_context
from cabinpulse.sources.cameras.base import FIRST_READ_TIMEOUT_S
from cabinpulse.sources.streams.address import CameraAddress
from cabinpulse.sources.streams.faults import CHECK_PATH, StreamError
from cabinpulse.sources.streams.mjpeg import read_parts
from cabinpulse.sources.streams.packets import Arrival, demux_bytes

_ENDLESS_BYTES = 10**9  # some cameras state a huge length for a stream


def receive_http(address: CameraAddress, config: CameraConfig) -> Generator[Arrival, None, None]:
    url = address.name + address.target
    with _opener(address, config).open(url, timeout=FIRST_READ_TIMEOUT_S) as response:
        if response.headers.get_content_maintype() == "multipart":
            yield from read_parts(response.read1)
        else:
            _refuse_what_is_no_stream(response)
            yield from demux_bytes(response.read1, config.video_track)


def _refuse_what_is_no_stream(response: HTTPResponse) -> None:
    kind = response.headers.get("Content-Type", "").lower()
    has_end = response.length is not None and response.length < _ENDLESS_BYTES
    if "html" in kind:
        raise StreamError("the address is a web page, not a stream", CHECK_PATH)
    if "mpegurl" in kind or "dash+xml" in kind:
        advice = "Those lag by seconds. Use the camera's RTSP or MJPEG address."
        raise StreamError("the address is an HLS or DASH playlist", advice)
    if kind.startswith("image/") and has_end:
        raise StreamError("the address is a single picture, not a stream", CHECK_PATH)
    if has_end:
        advice = "If it is a recording, download it and give its path."
        raise StreamError("the address is a file, not a live stream", advice)


def _opener(address: CameraAddress, config: CameraConfig) -> web.OpenerDirector:
    """Unlike the standard one, it knows no proxy, and no redirect can lead it to a file or FTP."""
    logins = web.HTTPPasswordMgrWithDefaultRealm()
    if address.login:
        logins.add_password(None, address.name, *address.login)
    opener = web.OpenerDirector()
    for handler in (
        web.HTTPHandler(),
        _LazyTls(config),
        web.UnknownHandler(),
        _DigestLogin(logins),
        web.HTTPBasicAuthHandler(logins),
        web.HTTPRedirectHandler(),
        web.HTTPDefaultErrorHandler(),
        web.HTTPErrorProcessor(),
    ):
        opener.add_handler(handler)
    return opener


class _LazyTls(web.AbstractHTTPHandler):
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


class _DigestLogin(web.HTTPDigestAuthHandler):
    def __init__(self, logins: web.HTTPPasswordMgr) -> None:
        super().__init__(logins)
        self.retried = 5  # of six tries, which would be enough for a camera to lock the account

    def get_algorithm_impls(self, algorithm: str) -> Any:
        """Python knows SHA-256 only from 3.14."""
        if algorithm.upper() != "SHA-256":
            return super().get_algorithm_impls(algorithm.upper())

        def digest(text: str) -> str:
            return hashlib.sha256(text.encode()).hexdigest()

        return digest, lambda secret, data: digest(f"{secret}:{data}")
