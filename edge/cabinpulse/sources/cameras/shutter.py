"""Shares an exposure out between the shutter's time and the sensor's gain."""

import math
from dataclasses import dataclass

from cabinpulse.config import CameraConfig

CONTROL_DELAY_FRAMES = 10  # a control passes the queue of buffers, then the sensor's own delay
_OPEN_SHARE = 0.9  # of a frame's period; a longer exposure would slow the frame rate
_LEAST_CHANGE = 1.05


@dataclass(frozen=True, slots=True)
class Exposure:
    time_s: float
    gain: float

    @property
    def total(self) -> float:
        return self.time_s * self.gain


def scaled(
    now: Exposure, factor: float, least: Exposure, most: Exposure, config: CameraConfig
) -> Exposure | None:
    """Time before gain, since gain adds no light. None if the limits allow no step that way."""
    total = now.total * factor
    time_s = min(total / least.gain, most.time_s, _OPEN_SHARE / config.fps)
    flash_s = 0.5 / config.mains_hz if config.mains_hz else math.inf
    if time_s >= flash_s:
        time_s = math.floor(time_s / flash_s + 1e-6) * flash_s
    time_s = max(time_s, least.time_s)
    new = Exposure(time_s, min(max(total / time_s, least.gain), most.gain))
    change = new.total / now.total
    return new if (change if factor > 1 else 1 / change) >= _LEAST_CHANGE else None
