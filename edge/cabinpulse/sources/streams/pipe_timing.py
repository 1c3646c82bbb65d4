"""Times for a pipe, whose frames need not come at the pace at which they were taken."""

import math
from collections.abc import Iterator

from cabinpulse.errors import InputError
from cabinpulse.sources.cameras.clock import CameraClock, uptime_s
from cabinpulse.sources.streams.packets import RESTART_S, Arrival
from cabinpulse.sources.timeline import MIN_STEP_S

# Two such spans in a row are over before a first pulse, and are more than a burst at the start.
_SPAN_S, _MAX_HASTE = 4.0, 1.2


def in_real_time(arrivals: Iterator[Arrival], camera_fps: float) -> Iterator[Arrival]:
    """Refuses frames without times that come faster than the camera takes them."""
    refusal = InputError(
        f"Standard input has no frame times, and comes faster than camera.fps ({camera_fps:g}). "
        "Give its true frame rate with --fps, or for a faster camera raise camera.fps."
    )
    frames, began_s, hasty_spans, all_hasty = 0, 0.0, 0, True
    for arrival in arrivals:
        yield arrival
        if arrival.own_t is not None:
            yield from arrivals
            return
        frames, began_s = frames + 1, began_s if frames else arrival.arrived_s
        is_hasty = frames > camera_fps * (_MAX_HASTE * (arrival.arrived_s - began_s) + 0.1)
        if frames >= _SPAN_S * camera_fps:
            frames, hasty_spans = 0, hasty_spans + 1 if is_hasty else 0
            all_hasty &= is_hasty
        if hasty_spans == 2 or (not arrival.packet.size and is_hasty and all_hasty):
            raise refusal


class PipeClock(CameraClock):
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
