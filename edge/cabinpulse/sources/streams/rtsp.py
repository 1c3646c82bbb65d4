"""Receives from an RTSP camera, through FFmpeg."""

import errno
import os
import ssl
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from urllib.parse import quote

import av

from cabinpulse.config import CameraConfig
from cabinpulse.errors import InputError
from cabinpulse.sources.cameras.base import FIRST_READ_TIMEOUT_S, READ_TIMEOUT_S
from cabinpulse.sources.streams.address import CameraAddress
from cabinpulse.sources.streams.faults import CHECK_CAMERA, CHECK_CERTIFICATE, StreamError
from cabinpulse.sources.streams.packets import QUICK_START, Arrival, demux, packet_of
from cabinpulse.sources.video_container import open_input

_MAX_LOGIN_CHARS = 127  # FFmpeg cuts a longer one short
_MAX_SLICES = 256
_VERIFYING_LIBAVFORMAT = 62  # earlier ones take the options for RTSP, and pass over them


def check_rtsp(address: CameraAddress, config: CameraConfig) -> None:
    if len(_login(address)) > _MAX_LOGIN_CHARS:
        raise InputError(
            f"An RTSP login can have {_MAX_LOGIN_CHARS} characters, where a symbol counts as "
            "three. Give the camera a shorter password."
        )
    if address.scheme != "rtsps":
        return
    if config.rtsp_transport == "udp":
        raise InputError("rtsps:// runs only over TCP. Leave out camera.rtsp_transport.")
    if config.verify_tls and av.library_versions["libavformat"][0] < _VERIFYING_LIBAVFORMAT:
        raise InputError(
            f"PyAV {av.__version__} cannot verify an rtsps:// camera. Upgrade it with "
            "`pip install --upgrade av`, or set camera.verify_tls=false."
        )
    # FFmpeg would send TLS through http_proxy, and only this variable stops it.
    os.environ["no_proxy"] = f"{address.host},{os.environ.get('no_proxy', '')}"


def receive_rtsp(address: CameraAddress, config: CameraConfig) -> Generator[Arrival, None, None]:
    login = f"{_login(address)}@" if address.login else ""
    url = address.name.replace("://", f"://{login}") + address.target
    options = QUICK_START | {
        "protocol_whitelist": "tcp,tls,rtp,udp",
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
        container = open_input(url, options, format="rtsp", timeout=timeouts_s)
    except av.FFmpegError as error:
        raise _named(error, address, config) from None
    with container:
        for number, arrival in enumerate(_whole_key_frames(demux(container, config.video_track))):
            yield replace(arrival, number=number)


def _whole_key_frames(arrivals: Iterator[Arrival]) -> Iterator[Arrival]:
    """GStreamer can repeat H.264's headers before each slice, where FFmpeg then cuts the frame."""
    pieces: list[Arrival] = []
    for arrival in arrivals:
        is_key = arrival.packet.is_keyframe
        if pieces and not (
            is_key and arrival.own_t == pieces[0].own_t and len(pieces) < _MAX_SLICES
        ):
            if len(pieces) == 1:  # this camera does not, so no later key frame need wait
                yield from chain([*pieces, arrival], arrivals)
                return
            packet = packet_of(b"".join(bytes(piece.packet) for piece in pieces))
            packet.pts = pieces[0].packet.pts
            yield replace(pieces[0], packet=packet)
            pieces = []
        if is_key:
            pieces.append(arrival)
        else:
            yield arrival


def _login(address: CameraAddress) -> str:
    return ":".join(quote(part, safe="") for part in address.login or ())


def _named(error: av.FFmpegError, address: CameraAddress, config: CameraConfig) -> Exception:
    """FFmpeg gives each of these a code that says little."""
    if error.errno == errno.EPROTONOSUPPORT:
        advice = "Change camera.rtsp_transport, which is tcp or udp."
        return StreamError(f"it does not send over {config.rtsp_transport.upper()}", advice)
    if error.errno == errno.EIO and address.scheme == "rtsps" and config.verify_tls:
        return StreamError("its certificate is not trusted, or TLS fails", CHECK_CERTIFICATE)
    if error.errno == errno.EIO:
        return StreamError("its host is not found, or breaks off", CHECK_CAMERA)
    if isinstance(error, av.InvalidDataError):
        return StreamError("it does not answer in RTSP", "Check the port; most cameras use 554.")
    return error
