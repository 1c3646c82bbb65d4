"""A camera at a URL, which is reconnected for ever. FFmpeg speaks RTSP, and urllib HTTP.

No message repeats more of the URL than its host, or a library's words, which may hold the password.
"""

import errno
import math
import os
import re
import ssl
import time
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.parse import quote, unquote, urlsplit

import av

from cabinpulse.config import CameraConfig
from cabinpulse.core.clock import uptime_s
from cabinpulse.core.login_files import read_password, verifying_context
from cabinpulse.errors import InputError, pip_install
from cabinpulse.sources.cameras.base import FIRST_READ_TIMEOUT_S, READ_TIMEOUT_S, CameraError
from cabinpulse.sources.cameras.clock import CameraClock
from cabinpulse.sources.cameras.outage import Outage
from cabinpulse.sources.streams.http import receive_http
from cabinpulse.sources.streams.packets import (
    CHECK_PATH,
    QUICK_START,
    RESTART_S,
    Packet,
    demux,
    key_frame,
)
from cabinpulse.sources.streams.source import MAX_LATE_S, StreamSource
from cabinpulse.sources.video_container import open_input

_PLACEHOLDER = "{password}"  # for cameras that take the login in the path or the query
_URL_MARKS = "%/:=&?~+!$,;'@()*[]"
_MAX_DRIFT = 0.01  # of the camera's clock against ours
_MAX_STALE_S, _MAX_NO_FRAME_S = 3.0, 30.0
_LOGIN_RETRY_S = 10.0  # cameras lock an account that fails too often
_MAX_RTSP_LOGIN_CHARS = 127  # FFmpeg cuts a longer one short
_MAX_SLICES = 256
# Before it, rtsps:// is not verified, or a login follows a redirect to another host.
_SAFE_LIBAVFORMAT = (62, 12, 101)
_USE_A_FILE = "Leave the login out, and set camera.username and camera.password_file."
_CHECK_CAMERA = "Check the address, and that the camera is on and has a connection to spare."
_CHECK_CERTIFICATE = (
    "Name its certificate or authority in camera.ca_file, and use the host name that it is made "
    "out to; or set camera.verify_tls=false."
)


@dataclass(frozen=True)
class _Address:
    scheme: str
    host: str
    origin: str  # all that may be shown
    target: str = field(repr=False)  # the path and the query, which may hold a token
    login: tuple[str, str] | None = field(repr=False)

    @property
    def quoted_login(self) -> str:
        return ":".join(quote(part, safe="") for part in self.login or ())


class NetworkCamera(StreamSource):
    _silence_advice = (
        "Check the address and the network, and have the camera send a key frame each second."
    )

    def __init__(self, url: str, config: CameraConfig, fps: float | None) -> None:
        address = _read_address(url, config)
        name = address.origin
        super().__init__(name, Outage(f"Camera {name}"), CameraClock(uptime_s()), fps)
        self.files, self._url, self._config = tuple(config.files), url, config
        if config.ca_file:
            verifying_context(config.ca_file, "camera.ca_file")
        if address.scheme.startswith("rtsp"):
            self._check_rtsp(address)

    def close(self) -> None:
        super().close()
        if self._receiver.is_alive():
            self._receiver.join(timeout=0.5)  # a camera keeps a session that is not ended

    def _check_rtsp(self, address: _Address) -> None:
        if len(address.quoted_login) > _MAX_RTSP_LOGIN_CHARS:
            raise InputError(
                f"An RTSP login can have {_MAX_RTSP_LOGIN_CHARS} characters, where a symbol counts "
                "as three. Give the camera a shorter password."
            )
        if address.scheme == "rtsps":
            if self._config.rtsp_transport == "udp":
                raise InputError("rtsps:// runs only over TCP. Leave out camera.rtsp_transport.")
            # FFmpeg would send TLS through http_proxy, and only this variable stops it.
            os.environ["no_proxy"] = f"{address.host},{os.environ.get('no_proxy', '')}"
        has_secrets = address.login or (address.scheme == "rtsps" and self._config.verify_tls)
        if has_secrets and av.library_versions["libavformat"] < _SAFE_LIBAVFORMAT:
            raise InputError(
                "This PyAV was built on an FFmpeg that is too old for an RTSP login or rtsps://. "
                f"Run {pip_install('--ignore-installed', '--only-binary=av', 'av')}."
            )

    def _refuse(self, error: InputError) -> None:
        self.outage.begin(_explain(error))

    def _behind_s(self, packet: Packet, was_awaited: bool) -> float:
        return uptime_s() - packet.arrival_s

    def _receive(self) -> None:
        while not self._closed.is_set():
            try:
                self._receive_once()
            except Exception as error:  # the libraries raise every kind, and none may end this
                fault = _explain(error)
                if not self._closed.is_set():
                    self.outage.begin(fault)
                self._closed.wait(fault.retry_s)

    def _receive_once(self) -> None:
        address = _read_address(self._url, self._config)  # the password may have been mended
        if address.scheme.startswith("rtsp"):
            connection = _receive_rtsp(address, self._config)
        else:
            connection = receive_http(address.origin, address.target, address.login, self._config)
        opened_at = time.monotonic()
        with closing(connection):
            for packet in _with_lateness(map(self._counted, connection)):
                if self._closed.is_set():
                    return
                if time.monotonic() - max(self._frame_at, opened_at) > _MAX_NO_FRAME_S:
                    raise CameraError(str(self.fault), self.fault.advice)
                self._queue.put(packet, waits=False)
        raise EOFError


def _read_address(url: str, config: CameraConfig) -> _Address:
    """The config's login wins over the URL's."""
    url = url.strip()
    if url.partition(":")[0].lower() not in ("rtsp", "rtsps", "http", "https"):
        raise InputError(
            "The source's URL must begin with rtsp://, rtsps://, http:// or https://. "
            "Give a file by its path, and pipe any other stream into `-`."
        )
    # Read by the standard, the start of such a password would pass for a port, and be shown.
    if re.match(r"\w+://[^/?#]*:[^/?#]*[/?#].*@", url, re.DOTALL):
        raise InputError(
            f"The source's URL has an @ after a /, ? or #, so its host is unclear. {_USE_A_FILE} "
            "In a path, write %40 for an @."
        )
    try:
        url.encode()
        parts = urlsplit(url)
        host, port = (parts.hostname or "").encode("idna").decode(), parts.port
    except ValueError:
        host, port = "", None
    if not re.fullmatch(r"[\w.:%-]+", host) or port == 0:
        raise InputError(
            "The source's URL needs a host, and any port must be from 1 to 65535, as in "
            f"rtsp://192.168.1.64:554/stream. Is it the password? {_USE_A_FILE}"
        )
    username = config.username or unquote(parts.username or "")
    password = unquote(parts.password or "")
    if config.password_file:
        password = read_password(config.password_file, "camera.password_file")
    target = parts.path + (f"?{parts.query}" if parts.query else "")
    if _PLACEHOLDER in target and not password:
        raise InputError(f"The source's URL has {_PLACEHOLDER}. Set camera.password_file for it.")
    if config.password_file and not username and _PLACEHOLDER not in target:
        raise InputError("A password needs a name. Set camera.username.")
    target = quote(target.replace(_PLACEHOLDER, quote(password, safe="")), safe=_URL_MARKS)
    login = (username, password) if username or parts.password else None
    authority = (f"[{host}]" if ":" in host else host) + (f":{port}" if port else "")
    return _Address(parts.scheme, host, f"{parts.scheme}://{authority}", target, login)


def _receive_rtsp(address: _Address, config: CameraConfig) -> Generator[Packet, None, None]:
    login = f"{address.quoted_login}@" if address.login else ""
    url = address.origin.replace("://", f"://{login}") + address.target
    options = QUICK_START | {
        "protocol_whitelist": "tcp,tls,rtp,udp",  # without rtsp itself, so no redirect is followed
        "rtsp_transport": config.rtsp_transport,
        # With sound beside it, FFmpeg would re-time the video by the camera's wall clock.
        "allowed_media_types": "video",
        "buffer_size": str(2**21),  # over UDP, room for a key frame
    }
    if address.scheme == "rtsps":
        options["tls_verify"] = str(int(config.verify_tls))
        # PyAV's FFmpeg looks for the system's authorities where its own build machine had them.
        if authority := config.ca_file or ssl.get_default_verify_paths().cafile:
            options["ca_file"] = str(Path(authority).expanduser())
    timeouts_s = FIRST_READ_TIMEOUT_S, READ_TIMEOUT_S
    try:
        container = open_input(url, "the stream", options, format="rtsp", timeout=timeouts_s)
    except av.FFmpegError as error:  # FFmpeg gives each of these a code that says little
        if error.errno == errno.EPROTONOSUPPORT:
            cause = f"it does not send over {config.rtsp_transport.upper()}"
            raise CameraError(cause, "Change camera.rtsp_transport, which is tcp or udp.") from None
        if error.errno == errno.EIO and options.get("tls_verify") == "1":
            cause = "its certificate is not trusted, or TLS fails"
            raise CameraError(cause, _CHECK_CERTIFICATE) from None
        if error.errno == errno.EIO:
            raise CameraError("its host is not found, or breaks off", _CHECK_CAMERA) from None
        if error.errno == errno.EINVAL:
            raise CameraError("it redirects, or its answer is invalid", CHECK_PATH) from None
        if isinstance(error, av.InvalidDataError):
            advice = "Check the port; most cameras use 554."
            raise CameraError("it does not answer in RTSP", advice) from None
        raise
    with container:
        for number, packet in enumerate(_whole_key_frames(demux(container, config.video_track))):
            packet.number = number
            yield packet


def _whole_key_frames(packets: Iterator[Packet]) -> Iterator[Packet]:
    """GStreamer can repeat H.264's headers before each slice, where FFmpeg then cuts the frame."""
    slices: list[Packet] = []
    for packet in packets:
        is_key = packet.data.is_keyframe
        if slices and not (
            is_key and packet.sender_t == slices[0].sender_t and len(slices) < _MAX_SLICES
        ):
            if len(slices) == 1:  # this camera does not, so no later key frame need wait
                yield from chain([*slices, packet], packets)
                return
            whole = key_frame(b"".join(bytes(piece.data) for piece in slices))
            whole.pts, slices[0].data = slices[0].data.pts, whole
            yield slices[0]
            slices = []
        if is_key:
            slices.append(packet)
        else:
            yield packet


def _with_lateness(packets: Iterator[Packet]) -> Iterator[Packet]:
    """Measures each against the quickest so far. Only a new connection empties a camera's queue."""
    least_s, last_t, last_s, stale_since_s = math.inf, math.nan, 0.0, math.inf
    for packet in packets:
        if (t := packet.sender_t) is not None:
            now_s = packet.arrival_s
            if t == last_t or t < last_t - RESTART_S:
                least_s = math.inf
            least_s = min(now_s - t, least_s + _MAX_DRIFT * (now_s - last_s))
            last_t, last_s, packet.late_s = t, now_s, now_s - t - least_s
            stale_since_s = math.inf if packet.late_s < MAX_LATE_S else min(stale_since_s, now_s)
            if now_s - stale_since_s > _MAX_STALE_S:
                raise CameraError(
                    "its frames come ever later than their times",
                    "Lower the camera's bit rate or resolution, or use a cable. Check any --fps.",
                )
        yield packet


def _explain(error: BaseException) -> CameraError:
    if isinstance(error, CameraError):
        return error
    if isinstance(error, InputError):
        cause, _, advice = str(error).partition(". ")
        return CameraError(cause, advice)
    status = error.code if isinstance(error, HTTPError) else None
    if status in (401, 403) or isinstance(error, av.HTTPUnauthorizedError | av.HTTPForbiddenError):
        advice = "Check camera.username and camera.password_file, and that account's rights."
        return CameraError("it refuses the login", advice, _LOGIN_RETRY_S)
    if status == 404 or isinstance(error, av.HTTPNotFoundError):
        return CameraError("it has no stream at that path", CHECK_PATH)
    if status:
        return CameraError(f"it answers with status {status}", _CHECK_CAMERA)
    if isinstance(error, URLError) and isinstance(error.reason, BaseException):
        return _explain(error.reason)
    if isinstance(error, ssl.SSLCertVerificationError):
        cause = error.verify_message.rstrip(".")
        return CameraError(f"its certificate is not trusted: {cause}", _CHECK_CERTIFICATE)
    if isinstance(error, ssl.SSLError):
        return CameraError("TLS fails", "Check that the camera serves TLS 1.2 or newer there.")
    if isinstance(error, TimeoutError | av.ExitError):
        return CameraError("it sends nothing", _CHECK_CAMERA)
    if isinstance(error, EOFError):
        return CameraError("it ended the stream", _CHECK_CAMERA)
    return CameraError(getattr(error, "strerror", None) or type(error).__name__, _CHECK_CAMERA)
