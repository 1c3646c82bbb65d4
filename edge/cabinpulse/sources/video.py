"""Video files, frame by frame, timed by the file itself, by a rate or by a list."""

import logging
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Protocol

import av

from cabinpulse.errors import InputError
from cabinpulse.sources.base import Frame, Source
from cabinpulse.sources.timeline import check_frame_rate
from cabinpulse.sources.timestamps import usual_step
from cabinpulse.sources.video_container import (
    HEAD_BYTES,
    check_true_speed,
    choose_track,
    filmed_from_epoch_s,
    open_container,
    open_file,
    stores_times,
    unreadable,
)
from cabinpulse.sources.video_decoder import VideoDecoder

log = logging.getLogger(__name__)

_MAX_SHORTFALL_S = 0.5
_SAMPLE_FRAMES = 5
_SAME_RATE_SHARE = 0.03  # times rounded to milliseconds vary so much at 30 fps
_GAP_PERIODS = 1.75
_MAX_CLOSED_SHARE = 0.005  # of the length; more would show in the rate
_MAX_SPARE_TIMES = 2  # a recorder that is stopped writes one of its two files a little further

_Numbered = tuple[int, av.VideoFrame]
"""A frame, and its place in the file, where one that cannot be decoded counts too."""


class VideoFile(Source):
    def __init__(
        self, path: Path, fps: float | None, times: Sequence[float] = (), track: int = 0
    ) -> None:
        """`times` has the seconds of each frame, and wins over `fps`."""
        self.files, self._path = (path,), path
        self._played_s, self._played_bytes = 0.0, 0
        self._damaged_at_s: float | None = None
        self._container = open_container(path)
        try:
            self._stream = choose_track(self._container, path, track)
            self._sample(fps, times)
            self._rewind()
        except InputError:
            self.close()
            raise

    def _sample(self, fps: float | None, times: Sequence[float]) -> None:
        """Checks the first frames, and chooses the clock."""
        stream = self._stream
        self._decoder = self._new_decoder()
        self._is_avi = self._container.format.name == "avi"
        with self._path.open("rb") as file:
            self._is_raw = not stores_times(self._container, stream, file.read(HEAD_BYTES))
        first = [self._timestamp(frame) for _, frame in islice(self._decode(), _SAMPLE_FRAMES)]
        if not first:
            raise unreadable(self._path)
        own = [t for t in first if t is not None]
        self._is_raw = first[0] is None or len(set(own)) == 1 < len(own)
        self._length_s = None if self._is_raw else self._declared_length_s()
        self._stored = StoredTimes([0.0] if self._is_raw else own)
        self._clock: VideoClock = self._stored
        if times:
            self._clock = GivenTimes(times)
        elif fps:
            self._clock = GivenRate(fps, self._stored.period_s)
        elif len(first) > 1 and self._is_raw:
            raise InputError(
                f"{self._path} has no frame times. "
                "Give its frame rate with --fps, or its times with --timestamps."
            )
        else:
            check_frame_rate(own, self._path)
            check_true_speed(self._container, stream, self._path)

    def _rewind(self) -> None:
        """Keeping the first frames instead would enlarge the decoder's memory for the whole run."""
        index = self._stream.index
        self.close()
        self._container = open_file(self._path)
        self._stream = next(each for each in self._container.streams.video if each.index == index)
        self._decoder, self._played_bytes, self._damaged_at_s = self._new_decoder(), 0, None

    def _new_decoder(self) -> VideoDecoder:
        aspect = self._stream.sample_aspect_ratio or Fraction(1)
        return VideoDecoder(self._stream.codec_context, self._path, aspect)

    def __iter__(self) -> Iterator[Frame]:
        start_s, first_t = filmed_from_epoch_s(self._container), None
        for number, frame in self._decode():
            if (t := self._clock.time_of(number, stamp := self._timestamp(frame))) is None:
                continue
            own_t = self._stored.time_of(number, stamp) - self._stored.start_s
            played_s = t if self._is_raw else own_t + self._stored.period_s
            self._played_s = max(self._played_s, played_s)
            first_t = t if first_t is None else first_t
            epoch_s = start_s if t == first_t else None
            yield Frame(self._decoder.to_rgb(frame), t, epoch_s=epoch_s)
        if warning := self._clock.warning():
            log.warning("%s %s", self._path, warning)
        self._warn_of_losses()

    def progress(self) -> float:
        if self._length_s:
            return min(self._played_s / self._length_s, 1.0)
        return min(self._played_bytes / (self._container.size or math.inf), 1.0)

    def close(self) -> None:
        self._container.close()

    def _timestamp(self, frame: av.VideoFrame) -> float | None:
        # AVI stores only decoding times; the display times that FFmpeg guesses come out of order.
        ticks = frame.dts if frame.pts is None or self._is_avi else frame.pts
        time_base = self._stream.time_base
        return None if ticks is None or not time_base or self._is_raw else float(ticks * time_base)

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

    def _decode(self) -> Iterator[_Numbered]:
        number = 0
        try:
            for packet in self._container.demux(self._stream):
                self._played_bytes += packet.size
                if packet.is_corrupt:
                    self._note_damage()
                try:
                    frames = self._decoder.decode(packet)
                except av.FFmpegError:
                    self._note_damage()
                    number += 1
                    continue
                for frame in frames:
                    yield number, frame
                    number += 1
        except av.FFmpegError:
            self._note_damage()

    def _note_damage(self) -> None:
        if self._damaged_at_s is None:
            self._damaged_at_s = self._played_s

    def _warn_of_losses(self) -> None:
        start_s = 0.0 if self._stream.duration else self._stored.start_s
        if self._length_s and self._length_s - start_s - self._played_s > _MAX_SHORTFALL_S:
            fault = f"breaks off at {self._played_s:.1f} s of {self._length_s:.1f} s"
        elif self._damaged_at_s is not None:
            fault = f"is damaged at {self._damaged_at_s:.1f} s"
        else:
            return
        log.warning(
            "%s %s. Every readable frame was used; copy it again for the rest.", self._path, fault
        )


class VideoClock(Protocol):
    def time_of(self, number: int, stamp: float | None) -> float | None:
        """From a frame's place in the file and its own time. None leaves it out."""

    def warning(self) -> str | None:
        """At the end: why the times may have been wrong, as words that follow the file's name."""


class StoredTimes:
    def __init__(self, first: Sequence[float]) -> None:
        self.start_s, self.period_s = first[0], max(usual_step(first), 0.0)
        self._last = 0, self.start_s

    def time_of(self, number: int, stamp: float | None) -> float:
        if stamp is not None:
            self._last = number, stamp
        # A decoder's last few frames can come without a time.
        return self._last[1] + (number - self._last[0]) * self.period_s

    def warning(self) -> str | None:
        return None


class GivenRate:
    """Counts frames. Own times that agree with the rate are believed about dropped ones."""

    def __init__(self, fps: float, own_period_s: float) -> None:
        self._fps, self._own_period_s = fps, own_period_s
        self._keeps_gaps = abs(own_period_s * fps - 1) <= _SAME_RATE_SHARE
        self._number = self._dropped = 0
        self._stamp: float | None = None

    def time_of(self, number: int, stamp: float | None) -> float:
        if stamp is not None and self._stamp is not None and self._own_period_s:
            periods = (stamp - self._stamp) / self._own_period_s
            # Late frames come in a burst, which pays the gap back.
            is_odd = periods >= _GAP_PERIODS or (periods < 0.5 and self._dropped)
            lost = round(periods) - (number - self._number) if is_odd else 0
            self._dropped = max(self._dropped + lost, 0)
        self._number, self._stamp = number, stamp
        return (number + self._dropped * self._keeps_gaps) / self._fps

    def warning(self) -> str | None:
        if self._keeps_gaps or self._dropped <= _MAX_CLOSED_SHARE * self._number:
            return None
        return (
            f"lacks {self._dropped} frame(s) by its own times, and --fps has closed the gaps. "
            "If those times are true, leave --fps out."
        )


class GivenTimes:
    def __init__(self, times: Sequence[float]) -> None:
        self._times, self._frames = times, 0

    def time_of(self, number: int, stamp: float | None) -> float | None:
        self._frames = number + 1
        return self._times[number] if number < len(self._times) else None

    def warning(self) -> str | None:
        if abs(self._frames - len(self._times)) <= _MAX_SPARE_TIMES:
            return None
        return (
            f"has {self._frames} frames for {len(self._times)} times, so only the first "
            f"{min(self._frames, len(self._times))} were used. Check that the two belong together."
        )
