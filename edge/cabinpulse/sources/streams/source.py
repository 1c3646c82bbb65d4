"""What a network camera and a pipe share: frames while they come, and `no_camera` while not."""

import math
import threading
import time
from abc import abstractmethod
from collections.abc import Iterator

from cabinpulse.core.clock import uptime_s
from cabinpulse.core.observation import Observation, Sight
from cabinpulse.errors import InputError
from cabinpulse.sources.base import Frame, Source
from cabinpulse.sources.cameras.base import CameraError, SetupWarnings
from cabinpulse.sources.cameras.clock import CameraClock
from cabinpulse.sources.cameras.outage import BlankCameraError, FreezeDetector, Outage
from cabinpulse.sources.streams.packets import Packet, PacketQueue, Track

MAX_LATE_S = 2.0  # longer than for a wired camera, so that a stall on Wi-Fi costs no frame
_TICK_S = 0.25
# Behind by the first, most frames are decoded but not measured; by the second, not even decoded.
_THIN_OUT_S, _SKIP_S = 0.5, 1.0
_MAX_CATCH_UP_S = 0.1  # between two measured frames
_KEY_FRAME_S = 10.0  # an encoder may repeat a still scene exactly until its next key frame


class StreamSource(Source):
    is_live = True
    _silence_advice: str

    def __init__(self, name: str, outage: Outage, clock: CameraClock, fps: float | None) -> None:
        self.name, self.outage, self.fps = name, outage, fps
        self.has_times = self._has_given_frames = False
        self._clock, self._queue = clock, PacketQueue()
        self._receiver = threading.Thread(target=self._receive, name="stream", daemon=True)
        self._closed = threading.Event()
        self._track: Track | None = None
        self._freeze, self._warnings = FreezeDetector(), SetupWarnings()
        self._frame_at, self._silent_t = time.monotonic(), -math.inf

    @property
    def fault(self) -> CameraError:
        """The likeliest cause, if there is no picture."""
        return self.outage.fault or CameraError("no whole picture has come", self._silence_advice)

    @abstractmethod
    def _receive(self) -> None:
        """Fills the queue, on a thread of its own."""

    @abstractmethod
    def _refuse(self, error: InputError) -> None:
        """Answers a picture that is past the limit."""

    @abstractmethod
    def _behind_s(self, packet: Packet, was_awaited: bool) -> float:
        """How long this packet has been kept waiting by us, and not by its sender."""

    def __iter__(self) -> Iterator[Frame | Observation]:
        self._receiver.start()
        self._frame_at = ticked_at = time.monotonic()
        while not self._closed.is_set() and (not self._queue.has_ended or self._queue):
            was_awaited = not self._queue
            if packet := self._queue.get(_TICK_S / 2):
                try:
                    for frame in self._frames(packet, self._behind_s(packet, was_awaited)):
                        self.outage.end(packet.arrival_s)
                        self._has_given_frames = True
                        yield frame
                        self._frame_at = time.monotonic()
                except InputError as error:
                    self._refuse(error)
            now = time.monotonic()
            if now - self._frame_at > MAX_LATE_S and now - ticked_at > _TICK_S:
                ticked_at, self._silent_t = now, self._clock.at(uptime_s())
                if now - self._frame_at > _KEY_FRAME_S and not self.outage.fault:
                    self.outage.begin(self.fault)
                yield Observation(self._silent_t, Sight.NO_CAMERA)

    def close(self) -> None:
        self._closed.set()
        self._queue.end()

    def _counted(self, packet: Packet) -> Packet:
        if self.fps:
            packet.sender_t = packet.number / self.fps
        return packet

    def _frames(self, packet: Packet, behind_s: float) -> Iterator[Frame]:
        track, sent_s = packet.track, packet.arrival_s - packet.late_s
        if track is not self._track:
            self._track = track
            self._clock.place(None, sent_s)
        if behind_s > (_THIN_OUT_S if track.is_intra_only else _SKIP_S):
            if not track.is_intra_only:
                self._warnings.warn(
                    f"The monitor cannot keep up with {self.name}, and skips to its next key "
                    "frame. If this goes on, lower the stream's resolution or frame rate."
                )
            self.frames_lost += 1
            return
        for frame in track.whole_frames(packet):
            sender_t = packet.sender_t
            # With B-frames, a frame comes out of a later packet than its own.
            if track.time_base and frame.pts is not None and not self.fps:
                sender_t = float(frame.pts * track.time_base)
            # As RTSP's first frame, and the last ones that a decoder has held back.
            if sender_t is None and (track.time_base or not packet.data.size):
                continue
            self.has_times = sender_t is not None
            t = self._clock.place(sender_t, sent_s)
            if t <= self._silent_t or packet.late_s >= MAX_LATE_S:
                continue
            if behind_s > _THIN_OUT_S and time.monotonic() - self._frame_at < _MAX_CATCH_UP_S:
                self.frames_lost += 1
                continue
            image = track.decoder.to_rgb(frame)
            try:
                if not self._freeze.is_live(image, t, 0.0 if track.is_intra_only else _KEY_FRAME_S):
                    continue
            except BlankCameraError:
                pass
            except CameraError as error:
                self.outage.begin(CameraError(str(error), "Restart the camera."))
                continue
            yield Frame(image, t)
