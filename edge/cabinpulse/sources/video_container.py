"""Opens a video file, chooses its track, and tells real frame times from FFmpeg's defaults."""

import logging
import re
from contextlib import suppress
from fractions import Fraction
from itertools import dropwhile, islice
from pathlib import Path
from typing import Any, BinaryIO, cast

import av
from av.container import InputContainer

from cabinpulse.core.clock import recorded_epoch_s
from cabinpulse.core.picture_size import check_image_header, check_picture_size
from cabinpulse.errors import InputError
from cabinpulse.sources.video_decoder import refused_sizes_px, stated_size_px

log = logging.getLogger(__name__)

_TEXT_FORMATS = ("tty", "bin", "xbin", "adf", "idf")  # FFmpeg would play text as a video
_BARE_PIXELS = (".yuv", ".rgb", ".raw", ".gray", ".nv12", ".nv21", ".i420", ".yuyv", ".bayer")
_NO_TIMESTAMPS = 0x80  # AVFMT_NOTIMESTAMPS
# Every reader that has to assume a rate takes this one, which no camera has, and so shows itself.
_SENTINEL_RATE = Fraction(1009, 997)
_MAX_SPEED_RATIO = 3.0  # in dim light a phone films at as little as half its rate
NO_DEFAULTS = {
    "framerate": str(_SENTINEL_RATE),
    "min_delay": "0",  # or a GIF without delays would get 10 frames a second
}
# The list keeps a playlist in disguise from reaching the network.
_OPTIONS = NO_DEFAULTS | {"protocol_whitelist": "file"}
# FFmpeg's probe decodes pictures of any size, and PyAV cannot give it a limit for every format.
# With these it decodes none, and reads none where the header says enough.
HEADERS_ONLY = {"codec_whitelist": "none", "fpsprobesize": "0", "max_ts_probe": "0"}
# The full probe decodes up to 20 pictures of a track, and waits some seconds for a key frame.
_PROBED_PICTURES, _PROBED_PACKETS = 24, 3000
_STILL_IMAGE = re.compile(rb"\x89PNG|\xff\xd8|BM|II|MM|P[1-6]|RIFF....WEBP", re.DOTALL)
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


def open_input(
    source: Any, name: object, options: dict[str, str], **settings: Any
) -> InputContainer:
    if _BEFORE_PYAV_19:
        # Cameras write tags that are not UTF-8, and `options` crashes on FLV's late tracks.
        settings |= {"container_options": options, "metadata_errors": "ignore"}
    else:  # it warns of each of the `container_options` that this format has no use for
        settings["options"] = options
    try:
        with refused_sizes_px() as sizes:
            container: InputContainer = av.open(source, "r", **settings)
    except av.FFmpegError:
        if sizes:
            check_picture_size(*sizes[0], f"A picture in {name}")
        raise
    return container


def check_still_image(file: BinaryIO, name: object) -> None:
    """FFmpeg would read all of it into memory before it looked at the header."""
    if _STILL_IMAGE.match(file.read(HEAD_BYTES)):
        check_image_header(file, name)


def open_container(path: Path) -> InputContainer:
    """Refuses a picture past the limit before the full probe can decode it."""
    with suppress(OSError), path.open("rb") as file:  # the next step names such a fault
        check_still_image(file, path)
    with open_file(path, HEADERS_ONLY) as container, suppress(av.FFmpegError):
        what, tracks = f"A picture in {path}", _video_tracks(container)
        for track in tracks:
            check_picture_size(track.width, track.height, what)
        packets = islice(container.demux(*tracks), _PROBED_PACKETS if tracks else 0)
        decodable = dropwhile(lambda packet: not packet.is_keyframe, packets)
        for packet in islice(decodable, _PROBED_PICTURES * len(tracks)):
            codec = cast(av.VideoCodecContext, packet.stream.codec_context)
            check_picture_size(*stated_size_px(codec, packet), what)
    return open_file(path)


def open_file(path: Path, options: dict[str, str] | None = None) -> InputContainer:
    try:
        return open_input(f"file:{path}", path, _OPTIONS | (options or {}))
    except PermissionError:
        raise InputError(f"Cannot read {path}: no permission. Check its owner.") from None
    except av.FFmpegError:
        raise unreadable(path) from None


def choose_track(container: InputContainer, path: Path, number: int) -> av.VideoStream:
    """`number` counts from 1; with 0, FFmpeg's choice is taken and named."""
    tracks = _video_tracks(container)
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


def _video_tracks(container: InputContainer) -> list[av.VideoStream]:
    videos = container.streams.video
    return [stream for stream in videos if stream.codec_context and not _is_cover_picture(stream)]


def _is_cover_picture(stream: av.VideoStream) -> bool:
    return bool(stream.disposition & av.stream.Disposition.attached_pic)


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


def filmed_from_epoch_s(container: InputContainer) -> float | None:
    """By the file's own tag, which Android writes when the filming stops."""
    epoch_s = recorded_epoch_s(container.metadata.get("creation_time", ""))
    if epoch_s and "com.android.version" in container.metadata:
        return epoch_s - (container.duration or 0) / av.time_base
    return epoch_s


def stores_times(container: InputContainer, track: av.VideoStream, head: bytes) -> bool:
    """`head` is the start of the file or the stream."""
    if container.format.flags & _NO_TIMESTAMPS or track.average_rate == _SENTINEL_RATE:
        return False
    if container.format.name == "yuv4mpegpipe":  # whose rate may be absent, or 0:0 for unknown
        tags = head.partition(b"\n")[0].split()
        return any(tag.startswith(b"F") and not tag.startswith(b"F0:") for tag in tags)
    return True
