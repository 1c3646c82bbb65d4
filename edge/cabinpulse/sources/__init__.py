"""Cameras, files and the vehicle's speed.

A source's name enters `open_source`. A Source leaves, which yields a Frame for each picture, or an
Observation where there is none, as in a trace. Each kind is imported only when it is used, to keep
the in-car process small.
"""

import re
from pathlib import Path

from cabinpulse.config import CameraConfig
from cabinpulse.core.limits import MAX_FPS, MIN_FPS
from cabinpulse.errors import InputError
from cabinpulse.sources.base import Source

_TRACE_SUFFIXES = (".csv", ".tsv", ".txt")


def open_source(name: str, camera: CameraConfig, fps: float | None = None) -> Source:
    if fps is not None and not MIN_FPS <= fps <= MAX_FPS:
        raise InputError(f"--fps must be from {MIN_FPS} to {MAX_FPS}, not {fps:g}.")
    port = re.fullmatch(r"(csi|usb)(?::(\d{1,3}))?", name, re.IGNORECASE)
    if port or name.startswith(("/dev/video", "/dev/v4l/")):
        if fps is not None:
            raise InputError("--fps is for files. For a camera use --set camera.fps=N.")
        from cabinpulse.sources.cameras import find_driver
        from cabinpulse.sources.cameras.live_camera import LiveCamera

        kind, device = (port[1].lower(), int(port[2] or 0)) if port else ("usb", name)
        return LiveCamera(name, find_driver(kind, device, camera), camera)
    return _open_path(Path(name).expanduser(), fps)


def _open_path(path: Path, fps: float | None) -> Source:
    if not path.exists():
        raise InputError(
            f"{path} does not exist. "
            "Give a video file, a folder of images, a .csv trace, usb or csi."
        )
    if path.is_dir():
        from cabinpulse.sources.images import ImageFolder

        return ImageFolder(path, fps)
    if not path.is_file():
        raise InputError(f"{path} is not an ordinary file. Save the recording to a file first.")
    if not path.stat().st_size:
        raise InputError(f"{path} is empty. Copy or record it again.")
    if path.suffix.lower() in _TRACE_SUFFIXES:
        from cabinpulse.sources.trace import TraceFile

        return TraceFile(path, fps)
    from cabinpulse.sources.video import VideoFile

    return VideoFile(path, fps)
