"""A camera on the network, which is reconnected for ever."""

import math
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

from cabinpulse.config import CameraConfig
from cabinpulse.core.login_files import verifying_context
from cabinpulse.sources.cameras.clock import CameraClock, uptime_s
from cabinpulse.sources.streams.address import read_address
from cabinpulse.sources.streams.faults import StreamError, explained
from cabinpulse.sources.streams.http import receive_http
from cabinpulse.sources.streams.outage import Outage
from cabinpulse.sources.streams.packets import RESTART_S, Arrival
from cabinpulse.sources.streams.rtsp import check_rtsp, receive_rtsp
from cabinpulse.sources.streams.stream_source import PATIENCE_S, StreamSource

_MAX_DRIFT = 0.01  # of the camera's clock against ours
_MAX_STALE_S = 3.0
_MAX_USELESS_S = 30.0
_NO_KEY_FRAME = StreamError(
    "no whole picture has come",
    "Check the address and the network, and have the camera send a key frame each second.",
)


class NetworkCamera(StreamSource):
    def __init__(self, url: str, config: CameraConfig, fps: float | None) -> None:
        address = read_address(url, config)
        self._is_rtsp = address.scheme.startswith("rtsp")
        if self._is_rtsp:
            check_rtsp(address, config)
        if config.ca_file:
            verifying_context(config.ca_file, "camera.ca_file")
        outage = Outage(f"Camera {address.name}", "retrying", _NO_KEY_FRAME)
        super().__init__(address.name, outage, CameraClock(uptime_s()), fps)
        self.files, self._url, self._config = tuple(config.files), url, config

    def close(self) -> None:
        super().close()
        if self._receiver.is_alive():
            self._receiver.join(timeout=0.5)  # a camera keeps a session that is not ended

    def _behind_s(self, arrival: Arrival, was_awaited: bool) -> float:
        return uptime_s() - arrival.arrived_s

    def _is_fresh(self, arrival: Arrival) -> bool:
        return arrival.late_s < PATIENCE_S

    def _receive(self) -> None:
        while not self._closed.is_set():
            try:
                self._receive_once()
                fault = StreamError("it ended the stream")
            except Exception as error:  # the libraries raise every kind, and none may end this
                fault = explained(error)
            if not self._closed.is_set():
                self.outage.begin(fault)
            self._closed.wait(fault.retry_s)

    def _receive_once(self) -> None:
        address = read_address(self._url, self._config)  # the password may have been mended
        receive, opened_at = receive_rtsp if self._is_rtsp else receive_http, time.monotonic()
        with closing(receive(address, self._config)) as arrivals:
            for arrival in with_delays(map(self._counted, arrivals)):
                if self._closed.is_set():
                    return
                if time.monotonic() - max(self._frame_at, opened_at) > _MAX_USELESS_S:
                    raise StreamError(str(self.outage.fault), self.outage.fault.advice)
                self._backlog.put(arrival, waits=False)


def with_delays(arrivals: Iterator[Arrival]) -> Iterator[Arrival]:
    """Measures each against the quickest so far. Only a new connection empties a camera's queue."""
    least_s, last_t, last_s, stale_since_s = math.inf, math.nan, 0.0, math.inf
    for arrival in arrivals:
        own_t, now_s = arrival.own_t, arrival.arrived_s
        if own_t is None:
            yield arrival
            continue
        if own_t == last_t or own_t < last_t - RESTART_S:
            least_s = math.inf
        least_s = min(now_s - own_t, least_s + _MAX_DRIFT * (now_s - last_s))
        last_t, last_s, late_s = own_t, now_s, now_s - own_t - least_s
        stale_since_s = math.inf if late_s < PATIENCE_S else min(stale_since_s, now_s)
        if now_s - stale_since_s > _MAX_STALE_S:
            raise StreamError(
                "its frames come ever later than their times",
                "Lower the camera's bit rate or resolution, or use a cable. Check any --fps.",
            )
        yield replace(arrival, late_s=late_s)
