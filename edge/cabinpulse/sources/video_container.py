"""Opens a video file, chooses its track, and tells real frame times from FFmpeg's defaults."""

import logging
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer

from cabinpulse.errors import InputError

log = logging.getLogger(__name__)

_TEXT_FORMATS = ("tty", "bin", "xbin", "adf", "idf")  # FFmpeg would play text as a video
_BARE_PIXELS = (".yuv", ".rgb", ".raw", ".gray", ".nv12", ".nv21", ".i420", ".yuyv", ".bayer")
_NO_TIMESTAMPS = 0x80  # AVFMT_NOTIMESTAMPS
_COVER_PICTURE = 0x400  # AV_DISPOSITION_ATTACHED_PIC
# Every reader that has to assume a rate takes this one, which no camera has, and so shows itself.
_TELLTALE_RATE = Fraction(1009, 997)
_MAX_SPEED_RATIO = 3.0  # in dim light a phone films at as little as half its rate
NO_DEFAULTS = {
    "framerate": str(_TELLTALE_RATE),
    "min_delay": "0",  # or a GIF without delays would get 10 frames a second
}
# The list keeps a playlist in disguise from reaching the network.
_OPTIONS = NO_DEFAULTS | {"protocol_whitelist": "file"}
HEAD_BYTES = 256  # enough for the rate in a Y4M header
_BEFORE_PYAV_19 = int(av.__version__.partition(".")[0]) < 19


def unreadable(path: Path) -> InputError:
    if path.suffix.lower() in _BARE_PIXELS:
        return InputError(
            f"{path} holds bare pixels, and does not say their size, format or rate. Wrap it, as "
            "with `ffmpeg -f rawvideo -pixel_format yuv420p -video_size 640x480 -framerate 30 "
            "-i FILE -c:v ffv1 clip.mkv`, using the camera's own values."
        )
    return InputError(
        f"{path} is not a video that can be read: it is another kind of file, or it is damaged "
        "or cut short. Copy or record it again. A trace must end in .csv."
    )


def open_input(what: Any, options: dict[str, str], **settings: Any) -> InputContainer:
    if _BEFORE_PYAV_19:
        # Cameras write tags that are not UTF-8, and `options` crashes on FLV's late tracks.
        settings |= {"container_options": options, "metadata_errors": "ignore"}
    else:  # it warns of each of the `container_options` that this format has no use for
        settings["options"] = options
    container: InputContainer = av.open(what, "r", **settings)
    return container


def open_container(path: Path) -> InputContainer:
    try:
        return open_input(f"file:{path}", _OPTIONS)
    except PermissionError:
        raise InputError(f"Cannot read {path}: no permission. Check its owner.") from None
    except av.FFmpegError:
        raise unreadable(path) from None


def choose_track(container: InputContainer, path: Path, number: int) -> av.VideoStream:
    """`number` counts from 1; with 0, FFmpeg's choice is taken and named."""
    tracks = [
        stream
        for stream in container.streams.video
        if stream.codec_context and not _is_cover_picture(stream)
    ]
    if not tracks and container.streams.audio:
        raise InputError(f"{path} has sound but no video that can be read. Give the camera's file.")
    if not tracks or container.format.name in _TEXT_FORMATS:
        raise unreadable(path)
    if number > len(tracks):
        raise InputError(
            f"camera.video_track is {number}, but {path} has {len(tracks)} video track(s). "
            "Lower it, or leave it out."
        )
    if number or len(tracks) == 1:
        return tracks[max(number - 1, 0)]
    best = container.streams.best("video")
    chosen = next((track for track in tracks if best and track.index == best.index), tracks[0])
    log.warning(
        "%s has %d video tracks, and track %d (%dx%d) is read. If the driver is in another, "
        "name it with --set camera.video_track=N.",
        *(path, len(tracks), tracks.index(chosen) + 1, chosen.width, chosen.height),
    )
    return chosen


def _is_cover_picture(stream: av.VideoStream) -> bool:
    disposition = getattr(stream, "disposition", 0)  # from PyAV 14.2
    return bool(getattr(disposition, "value", disposition) & _COVER_PICTURE)


def check_true_speed(container: InputContainer, track: av.VideoStream, path: Path) -> None:
    """A phone stretches the times of slow motion, and squeezes those of a time lapse."""
    try:
        filmed_fps = float(container.metadata["com.android.capture.fps"])
        speed = float(track.average_rate or filmed_fps) / filmed_fps
    except (KeyError, ValueError, ZeroDivisionError):
        return
    if speed > 0 and not 1 / _MAX_SPEED_RATIO < speed < _MAX_SPEED_RATIO:
        raise InputError(
            f"{path} was filmed at {filmed_fps:g} frames a second, but plays at {speed:.2g} times "
            f"its true speed. If it has every frame, give --fps {filmed_fps:g}."
        )


def stores_times(container: InputContainer, track: av.VideoStream, head: bytes) -> bool:
    """`head` is the start of the file or the stream."""
    if container.format.flags & _NO_TIMESTAMPS or track.average_rate == _TELLTALE_RATE:
        return False
    if container.format.name == "yuv4mpegpipe":  # whose rate may be absent, or 0:0 for unknown
        tags = head.partition(b"\n")[0].split()
        return any(tag.startswith(b"F") and not tag.startswith(b"F0:") for tag in tags)
    return True
