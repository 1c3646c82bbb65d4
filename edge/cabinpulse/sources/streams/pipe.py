"""A stream on standard input, which may be a camera's or a recording that comes all at once."""

import logging
import math
import os
from functools import partial

from cabinpulse.config import CameraConfig
from cabinpulse.errors import InputError
from cabinpulse.sources.cameras.clock import uptime_s
from cabinpulse.sources.streams.faults import CHECK_PATH, StreamError, explained
from cabinpulse.sources.streams.outage import Outage
from cabinpulse.sources.streams.packets import RESTART_S, Arrival, demux_bytes
from cabinpulse.sources.streams.pipe_timing import PipeClock, in_real_time
from cabinpulse.sources.streams.stream_source import StreamSource

log = logging.getLogger(__name__)

_RECORDING_LEAD_S = 10.0  # a live sender that starts with a backlog leads by less
_SEND_VIDEO = (
    "Send H.264, MJPEG, MPEG-TS, Matroska, NUT or Y4M. Give a file, above all an MP4, by its path."
)
_SILENT = StreamError("no whole picture has come", "Check the program that writes to the pipe.")


class Pipe(StreamSource):
    def __init__(self, descriptor: int, config: CameraConfig, fps: float | None) -> None:
        outage = Outage("Standard input", "waiting", _SILENT)
        super().__init__("standard input", outage, PipeClock(uptime_s()), fps)
        os.set_blocking(descriptor, True)  # the program that starts us may have left it otherwise
        self._descriptor, self._config = descriptor, config
        self._refusal: InputError | None = None
        self._origin_s = self._last_t = math.nan  # the first is our clock at the stream's time 0
        self._lead_s = -math.inf

    def close(self) -> None:
        # Raised only now, so that the outputs have ended as they do after any other run.
        refusal, self._refusal = self._refusal, None
        is_over = self._backlog.has_ended and not self._backlog and not self._closed.is_set()
        super().close()
        if refusal:
            raise refusal
        if is_over and not self.has_given_frames:
            raise InputError(f"Standard input ended without a picture. {_SEND_VIDEO}")

    def _behind_s(self, arrival: Arrival, was_awaited: bool) -> float:
        """A recording waits in the backlog too, so only its own times tell if we are too slow."""
        now_s, own_t = uptime_s(), arrival.own_t
        if own_t is None:
            return 0.0 if self.has_times else now_s - arrival.arrived_s
        if was_awaited or not own_t > self._last_t - RESTART_S:
            self._origin_s = now_s - own_t
        self._last_t = own_t
        is_far_ahead = self._origin_s + self._lead_s > _RECORDING_LEAD_S
        self.is_live = not (is_far_ahead or self._backlog.has_ended)
        return now_s - self._origin_s - own_t if self.is_live else 0.0

    def _receive(self) -> None:
        read, fps = partial(os.read, self._descriptor), self._config.fps
        try:
            arrivals = map(self._counted, demux_bytes(read, self._config.video_track))
            for arrival in in_real_time(arrivals, fps):
                if self._closed.is_set():
                    return
                if arrival.own_t is not None:
                    self._lead_s = arrival.own_t - arrival.arrived_s
                # Waiting would falsify the arrivals of a stream that has no other times.
                self._backlog.put(arrival, waits=self._lead_s > -math.inf)
        except InputError as error:
            self._refusal = error
        except Exception as error:
            fault = explained(error)
            advice = _SEND_VIDEO if fault.advice == CHECK_PATH else fault.advice
            if self._decoder is None and not self._backlog:
                self._refusal = InputError(f"Standard input is refused: {fault}. {advice}")
            else:
                log.warning("Standard input breaks off or is damaged. The run ends there.")
        finally:
            self._backlog.end()
