"""A stream on standard input, which may be a camera's or a recording that comes all at once."""

import logging
import math
import os
from collections.abc import Iterator

from cabinpulse.config import CameraConfig
from cabinpulse.core.clock import uptime_s
from cabinpulse.errors import InputError
from cabinpulse.sources.cameras.base import CameraError
from cabinpulse.sources.cameras.clock import CameraClock
from cabinpulse.sources.cameras.outage import Outage
from cabinpulse.sources.streams.packets import CHECK_PATH, RESTART_S, Packet, demux_bytes
from cabinpulse.sources.streams.source import StreamSource
from cabinpulse.sources.timeline import MIN_STEP_S

log = logging.getLogger(__name__)

_RECORDING_LEAD_S = 10.0  # a live sender that starts with a backlog leads by less
# Two such spans in a row are over before a first pulse, and are more than a burst at the start.
_SPAN_S, _MAX_SPEED = 4.0, 1.2
_SEND_VIDEO = (
    "Send H.264, MJPEG, MPEG-TS, Matroska, NUT or Y4M. Give a file, above all an MP4, by its path."
)


class Pipe(StreamSource):
    _silence_advice = "Check the program that writes to the pipe."

    def __init__(self, config: CameraConfig, fps: float | None) -> None:
        outage = Outage("Standard input", "waiting")
        super().__init__("standard input", outage, _PipeClock(uptime_s()), fps)
        os.set_blocking(0, True)  # the program that starts us may have left it otherwise
        self._config = config
        self._refusal: InputError | None = None
        self._origin_s = self._last_t = math.nan  # the first is our clock at the stream's time 0
        self._lead_s = -math.inf

    def close(self) -> None:
        refusal, self._refusal = self._refusal, None
        is_over = self._queue.has_ended and not self._queue and not self._closed.is_set()
        super().close()
        if refusal:
            raise refusal
        if is_over and not self._has_given_frames:
            raise InputError(f"Standard input ended without a picture. {_SEND_VIDEO}")

    def _refuse(self, error: InputError) -> None:
        self._refusal = error
        self._closed.set()

    def _behind_s(self, packet: Packet, was_awaited: bool) -> float:
        """A recording waits in the queue too, so only its own times tell if we are too slow."""
        now_s, sender_t = uptime_s(), packet.sender_t
        if sender_t is None:
            return 0.0 if self.has_times else now_s - packet.arrival_s
        if was_awaited or not sender_t > self._last_t - RESTART_S:
            self._origin_s = now_s - sender_t
        self._last_t = sender_t
        is_far_ahead = self._origin_s + self._lead_s > _RECORDING_LEAD_S
        self.is_live = not (is_far_ahead or self._queue.has_ended)
        return now_s - self._origin_s - sender_t if self.is_live else 0.0

    def _read(self, size: int) -> bytes:
        return b"" if self._closed.is_set() else os.read(0, size)

    def _receive(self) -> None:
        try:
            packets = map(self._counted, demux_bytes(self._read, self._config.video_track))
            for packet in _in_real_time(packets, self._config.fps):
                if self._closed.is_set():
                    return
                if packet.sender_t is not None:
                    self._lead_s = packet.sender_t - packet.arrival_s
                # Waiting would falsify the arrivals of a stream that has no other times.
                self._queue.put(packet, waits=self._lead_s > -math.inf)
        except InputError as error:
            self._refusal = self._refusal or error
        except Exception as error:  # the libraries raise every kind
            has_advice = isinstance(error, CameraError) and error.advice != CHECK_PATH
            advice = getattr(error, "advice", "") if has_advice else _SEND_VIDEO
            if self._track is None and not self._queue:
                self._refusal = InputError(f"Standard input is refused: {error}. {advice}")
            elif not self._closed.is_set():
                log.warning("Standard input breaks off or is damaged. The run ends there.")
        finally:
            self._queue.end()


def _in_real_time(packets: Iterator[Packet], camera_fps: float) -> Iterator[Packet]:
    """Refuses frames without times that come faster than the camera takes them."""
    frames, began_s, fast_spans, all_fast = 0, 0.0, 0, True
    for packet in packets:
        yield packet
        if packet.sender_t is not None:
            yield from packets
            return
        frames, began_s = frames + 1, began_s if frames else packet.arrival_s
        is_fast = frames > camera_fps * (_MAX_SPEED * (packet.arrival_s - began_s) + 0.1)
        if frames >= _SPAN_S * camera_fps:
            frames, fast_spans = 0, fast_spans + 1 if is_fast else 0
            all_fast &= is_fast
        if fast_spans == 2 or (not packet.data.size and is_fast and all_fast):
            raise InputError(
                "Standard input has no frame times, and comes faster than camera.fps "
                f"({camera_fps:g}). Give its true frame rate with --fps, or for a faster camera "
                "raise camera.fps."
            )


class _PipeClock(CameraClock):
    """Believes every step forward, however soon it comes. A reported silence stays a gap."""

    def __init__(self, now_s: float) -> None:
        super().__init__(now_s)
        self._silent_t, self._placed_s = -math.inf, now_s

    def at(self, now_s: float) -> float:
        t, _ = self._latest
        self._silent_t = t + now_s - self._placed_s
        return self._silent_t

    def place(self, sensor_t: float | None, now_s: float) -> float:
        t, arrived_s = self._latest
        step_s = now_s - arrived_s
        if sensor_t is not None and self._sensor_t is not None:
            step_s = sensor_t - self._sensor_t
            step_s = RESTART_S if step_s < -RESTART_S else step_s
        t = max(t + step_s, self._silent_t + 2 * MIN_STEP_S)
        self._latest, self._sensor_t, self._placed_s = (t, now_s), sensor_t, uptime_s()
        return t
