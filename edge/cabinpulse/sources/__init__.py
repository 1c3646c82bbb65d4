"""Cameras, streams, files and the vehicle's speed.

A source's name enters `open_source`. A Source leaves, which yields a Frame for each picture, or an
Observation where there is none, as in a trace. Each kind is imported only when it is used, to keep
the in-car process small.
"""

import os
import re
import stat
from pathlib import Path

from cabinpulse.config import CameraConfig
from cabinpulse.core.passwords import is_url
from cabinpulse.errors import InputError
from cabinpulse.sources.base import Source
from cabinpulse.sources.timeline import MAX_FPS, MIN_FPS

_TRACE_SUFFIXES = (".csv", ".tsv", ".txt")
_CAMERA_PORT = re.compile(r"(csi|usb)(?::(\d{1,3}))?", re.IGNORECASE)
_CAMERA_DEVICES = ("/dev/video", "/dev/v4l/")


def is_camera_or_stream(name: str) -> bool:
    is_camera = _CAMERA_PORT.fullmatch(name) or name.startswith(_CAMERA_DEVICES)
    return bool(is_camera) or name == "-" or is_url(name)


def open_source(
    name: str, camera: CameraConfig, fps: float | None = None, timestamps: Path | None = None
) -> Source:
    if fps is not None and timestamps:
        raise InputError("--fps and --timestamps both give the frames' times. Leave one out.")
    if fps is not None and not MIN_FPS <= fps <= MAX_FPS:
        raise InputError(f"--fps must be from {MIN_FPS} to {MAX_FPS}, not {fps:g}.")
    port = _CAMERA_PORT.fullmatch(name)
    if port or name.startswith(_CAMERA_DEVICES):
        if fps is not None:
            raise InputError("--fps is for files. For a camera use --set camera.fps=N.")
        if timestamps:
            raise InputError("--timestamps is for files. A camera gives its own: leave it out.")
        from cabinpulse.sources.cameras import find_driver
        from cabinpulse.sources.cameras.live_camera import LiveCamera

        kind, device = (port[1].lower(), int(port[2] or 0)) if port else ("usb", name)
        return LiveCamera(name, find_driver(kind, device, camera), camera)
    if name == "-" and _is_input_a_file():
        name = "/dev/stdin"
    elif name == "-" or is_url(name):
        if timestamps:
            raise InputError("--timestamps is for files. For a stream without times, give --fps.")
        return _open_stream(name, camera, fps)
    path = _checked_path(name)
    if path.is_file() and path.suffix.lower() in _TRACE_SUFFIXES:
        if timestamps:
            raise InputError("--timestamps is for pictures. Put a trace's times in its column t.")
        from cabinpulse.sources.trace import TraceFile

        return TraceFile(path, fps)
    source = _open_pictures(path, fps, timestamps, camera.video_track)
    source.files += (timestamps,) if timestamps else ()
    return source


def _is_input_a_file() -> bool:
    """As after `< clip.mp4`. It is then read as any other file."""
    try:
        status = os.fstat(0)
    except OSError:
        status = None
    is_file = status is not None and stat.S_ISREG(status.st_mode)
    if status is None or stat.S_ISCHR(status.st_mode) or (is_file and not status.st_size):
        raise InputError(
            "Standard input (-) is a terminal or is empty. Pipe a stream into it, as in "
            "`rpicam-vid -t 0 -o - | cabinpulse run -`."
        )
    return is_file


def _open_stream(name: str, camera: CameraConfig, fps: float | None) -> Source:
    if name == "-":
        from cabinpulse.sources.streams.pipe import Pipe

        return Pipe(camera, fps)
    from cabinpulse.sources.streams.network_camera import NetworkCamera

    return NetworkCamera(name, camera, fps)


def _open_pictures(path: Path, fps: float | None, timestamps: Path | None, track: int) -> Source:
    from cabinpulse.sources.timestamps import read_timestamps

    times = read_timestamps(timestamps) if timestamps else ()
    if path.is_dir():
        from cabinpulse.sources.images import ImageFolder

        return ImageFolder(path, fps, times)
    from cabinpulse.sources.video import VideoFile

    return VideoFile(path, fps, times, track)


def _checked_path(name: str) -> Path:
    path = Path(name).expanduser()
    if not path.exists():
        raise InputError(_why_absent(name))
    if path.is_dir():
        return path
    if not path.is_file():
        raise InputError(
            f"{path} is not an ordinary file. Save the recording to a file first, or give a pipe "
            f"as `- < {path}`."
        )
    if not path.stat().st_size:
        raise InputError(f"{path} is empty. Copy or record it again.")
    return path


def _why_absent(name: str) -> str:
    # Not echoed, because people put passwords into it.
    if re.search(r"\b(rtsps?|https?)[:/]|:.*@", name, re.IGNORECASE):
        return "The source is no file and no URL. Write a camera's address as rtsp://host/path."
    if number := re.fullmatch(r"(?:video|cam|camera|usb|csi)?(\d{1,3})", name, re.IGNORECASE):
        return f"{name} is not a file. For that camera, write usb:{number[1]} or csi:{number[1]}."
    if re.search(r"%\d*d|\*", name):
        return f"{name} is a pattern, not a file. For images, name their folder."
    return (
        f"{name} does not exist. Give a video file, a folder of images, a .csv trace, usb, csi "
        "or a camera's URL."
    )
