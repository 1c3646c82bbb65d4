"""Video files, with their own timestamps and rotation."""

import logging
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import av
import cv2
from av.video.reformatter import VideoReformatter

from cabinpulse.core.arrays import Image
from cabinpulse.core.limits import check_frame_rate, check_picture_size
from cabinpulse.errors import InputError
from cabinpulse.sources.base import Frame, Source

log = logging.getLogger(__name__)

_TEXT_FORMATS = ("tty", "bin", "xbin", "adf", "idf")  # FFmpeg would play text as a video
_ROTATIONS = {90: cv2.ROTATE_90_COUNTERCLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_CLOCKWISE}
_NO_TIMESTAMPS = 0x80  # AVFMT_NOTIMESTAMPS: a raw stream, whose times FFmpeg makes up
_MAX_SHORTFALL_S = 0.5
_SAMPLE_FRAMES = 5
# Cameras write tags that are not UTF-8. PyAV 19 always bears with those, and drops the option.
_LENIENT_TAGS: dict[str, Any] = (
    {"metadata_errors": "ignore"} if int(av.__version__.partition(".")[0]) < 19 else {}
)
# Recent releases convert on every core, which costs more CPU than it saves time.
_ONE_THREAD: dict[str, Any] = (
    {"threads": 1} if "threads" in (VideoReformatter.reformat.__doc__ or "") else {}
)


class VideoFile(Source):
    def __init__(self, path: Path, fps: float | None) -> None:
        self.files = (path,)
        self._path, self._fps = path, fps
        self._played_s = 0.0
        self._damaged_at_s: float | None = None
        refusal = InputError(
            f"{path} is not a video that can be read: it is another kind of file, or it is damaged "
            "or cut short. Copy or record it again. A trace must end in .csv."
        )
        try:
            # The whitelist keeps a playlist in disguise from reaching the network.
            self._container: av.container.InputContainer = av.open(
                f"file:{path}", options={"protocol_whitelist": "file"}, **_LENIENT_TAGS
            )
        except PermissionError:
            raise InputError(f"Cannot read {path}: no permission. Check its owner.") from None
        except av.FFmpegError:
            raise refusal from None
        try:
            self._frames = self._start(refusal)
        except InputError:
            self.close()
            raise

    def _start(self, refusal: InputError) -> Iterator[av.VideoFrame]:
        container = self._container
        if not container.streams.video or container.format.name in _TEXT_FORMATS:
            raise refusal
        best = container.streams.best("video")
        self._stream = best if isinstance(best, av.VideoStream) else container.streams.video[0]
        if not self._stream.codec_context:
            raise refusal
        check_picture_size(self._stream.width, self._stream.height, self._path)
        self._stream.thread_count = 1
        self._is_avi = container.format.name == "avi"
        self._length_s = self._declared_length_s()
        decoded = self._decode()
        first = list(islice(decoded, _SAMPLE_FRAMES))
        if not first:
            raise refusal
        times = [t for t in map(self._timestamp, first) if t is not None]
        if self._fps is None:
            if container.format.flags & _NO_TIMESTAMPS or self._timestamp(first[0]) is None:
                raise InputError(
                    f"{self._path} has no frame times. Give its frame rate with --fps."
                )
            check_frame_rate(times, self._path)
        self._start_s = self._timestamp(first[0]) or 0.0
        return chain(iter(first), decoded)

    def __iter__(self) -> Iterator[Frame]:
        period_s = 1 / float(self._stream.average_rate or self._stream.guessed_rate or 30)
        t, converter = self._start_s, VideoReformatter()
        for index, frame in enumerate(self._frames):
            stamp = self._timestamp(frame)
            # A decoder's last few frames can come without a time.
            t = t + period_s if stamp is None else stamp
            self._played_s = max(self._played_s, t - self._start_s + period_s)
            yield Frame(_upright_rgb(frame, converter), index / self._fps if self._fps else t)
        self._warn_of_losses()

    def progress(self) -> float | None:
        return min(self._played_s / self._length_s, 1.0) if self._length_s else None

    def close(self) -> None:
        self._container.close()

    def _timestamp(self, frame: av.VideoFrame) -> float | None:
        # AVI stores only decoding times; the display times that FFmpeg guesses come out of order.
        ticks = frame.dts if frame.pts is None or self._is_avi else frame.pts
        time_base = self._stream.time_base
        return None if ticks is None or not time_base else float(ticks * time_base)

    def _declared_length_s(self) -> float | None:
        stream = self._stream
        if stream.time_base and self._is_avi and stream.frames:
            return float(stream.frames * stream.time_base)  # FFmpeg shrinks a cut AVI's duration
        if stream.time_base and stream.duration:
            return float(stream.duration * stream.time_base)
        if self._container.duration and len(self._container.streams) == 1:
            return self._container.duration / av.time_base
        # With sound the file's length is the longer track's; Matroska tags each track's own.
        try:
            hours, minutes, seconds = map(float, stream.metadata["DURATION"].split(":"))
        except (KeyError, ValueError):
            return None
        return 3600 * hours + 60 * minutes + seconds

    def _decode(self) -> Iterator[av.VideoFrame]:
        try:
            for packet in self._container.demux(self._stream):
                if packet.is_corrupt:
                    self._note_damage()
                try:
                    yield from (f for f in packet.decode() if isinstance(f, av.VideoFrame))
                except av.FFmpegError:
                    self._note_damage()
        except av.FFmpegError:
            self._note_damage()

    def _note_damage(self) -> None:
        if self._damaged_at_s is None:
            self._damaged_at_s = self._played_s

    def _warn_of_losses(self) -> None:
        start_s = 0.0 if self._stream.duration else self._start_s
        if self._length_s and self._length_s - start_s - self._played_s > _MAX_SHORTFALL_S:
            fault = f"breaks off at {self._played_s:.1f} s of {self._length_s:.1f} s"
        elif self._damaged_at_s is not None:
            fault = f"is damaged at {self._damaged_at_s:.1f} s"
        else:
            return
        log.warning(
            "%s %s. Every readable frame was used; copy it again for the rest.", self._path, fault
        )


def _upright_rgb(frame: av.VideoFrame, converter: VideoReformatter) -> Image:
    image = converter.reformat(frame, format="rgb24", **_ONE_THREAD).to_ndarray()
    rotation = _ROTATIONS.get(frame.rotation % 360)
    return image if rotation is None else cv2.rotate(image, rotation)
