"""Decides how much work a board must give up to stay with its camera, and when to take it back."""

import logging
import math
from dataclasses import dataclass

from cabinpulse.app.board import board_temperature_c
from cabinpulse.config import LoadConfig
from cabinpulse.core.observation import Shed

log = logging.getLogger(__name__)

# Shares of the time. Taking a step back adds under half to the load, so the two do not meet.
MAX_LOAD, _EASY_LOAD = 0.75, 0.4
MAX_LOST_SHARE = 0.2
OVERLOADED_S = 3  # on end; one stall of a disk is no reason
# A quota on the CPU shows only once it is used up, so each failed try doubles the next wait.
_FIRST_WAIT_S, _LONGEST_WAIT_S, _RELAPSE_S = 10.0, 320.0, 60.0
_HEAT_STEP_S, _COOLED_C = 30.0, 5.0
_MOST_FOR_HEAT = Shed.PULSE  # the last step would cool little, and coarsens nods and glances

_CAUSES = {
    "slow": "This machine cannot keep up with the camera",
    "hot": "The board is over load.max_temperature_c",
}
_REMEDIES = {"slow": "Stop other programs, or see `cabinpulse bench`.", "hot": "Cool it."}
_LOSSES = {
    Shed.FRAME_RATE: "measures only 15 frames a second",
    Shed.PULSE: "stops measuring the pulse",
    Shed.POSE: "measures only 10 frames a second, and the head's pose seldom",
}


@dataclass(slots=True)
class _Second:
    start_t: float
    lost_before: int
    busy_s: float = 0.0
    frames: int = 0


class LoadShedder:
    def __init__(self, config: LoadConfig) -> None:
        self._config = config
        self.shed = self._for_speed = self._for_heat = Shed.NOTHING
        self._second: _Second | None = None
        self._overloaded_s, self._wait_s = 0, _FIRST_WAIT_S
        self._strained_t = self._restored_t = self._heat_step_t = self._slot_t = -math.inf

    @property
    def reason(self) -> str | None:
        return ("slow" if self._for_speed == self.shed else "hot") if self.shed else None

    def wants(self, t: float) -> bool:
        """Whether this frame is to be measured."""
        period_s = 1 / self.shed.max_fps
        if t < self._slot_t - period_s / 4:
            return False
        self._slot_t = max(self._slot_t + period_s, t + period_s / 2)
        return True

    def note(self, t: float, busy_s: float, frames_lost: int) -> None:
        """Call after each frame of a live source, with the count that it has lost so far."""
        if not self._config.shed:
            return
        second = self._second = self._second or _Second(t, frames_lost)
        second.busy_s, second.frames = second.busy_s + busy_s, second.frames + 1
        if (span_s := t - second.start_t) < 1:
            return
        self._second, lost = _Second(t, frames_lost), frames_lost - second.lost_before
        wanted = min(second.frames + lost, self.shed.max_fps * span_s)
        self._follow_speed(t, second.busy_s / span_s, second.frames < (1 - MAX_LOST_SHARE) * wanted)
        self._follow_heat(t)
        self._settle()

    def _follow_speed(self, t: float, load: float, loses_frames: bool) -> None:
        self._overloaded_s = self._overloaded_s + 1 if load > MAX_LOAD or loses_frames else 0
        if load > _EASY_LOAD or loses_frames:
            self._strained_t = t
        if self._overloaded_s >= OVERLOADED_S:
            self._for_speed, self._overloaded_s = Shed(min(self.shed + 1, Shed.POSE)), 0
            if self._restored_t > -math.inf:
                has_relapsed = t - self._restored_t < _RELAPSE_S
                longer_s = min(2 * self._wait_s, _LONGEST_WAIT_S)
                self._wait_s = longer_s if has_relapsed else _FIRST_WAIT_S
                self._restored_t = -math.inf
        elif self._for_speed and t - self._strained_t >= self._wait_s:
            self._for_speed = Shed(self._for_speed - 1)
            self._strained_t = self._restored_t = t

    def _follow_heat(self, t: float) -> None:
        if t - self._heat_step_t < _HEAT_STEP_S:
            return
        over_c = (board_temperature_c() or 0) - self._config.max_temperature_c
        change = (over_c >= 0) - (over_c < -_COOLED_C)
        steps = Shed(min(max(self._for_heat + change, 0), _MOST_FOR_HEAT))
        if steps != self._for_heat:
            self._for_heat, self._heat_step_t = steps, t

    def _settle(self) -> None:
        before, self.shed = self.shed, max(self._for_speed, self._for_heat)
        if self.shed > before and (reason := self.reason):
            log.warning(
                "%s, so the monitor %s. %s", _CAUSES[reason], _LOSSES[self.shed], _REMEDIES[reason]
            )
        elif before and not self.shed:
            log.info("The monitor does all of its work again.")
