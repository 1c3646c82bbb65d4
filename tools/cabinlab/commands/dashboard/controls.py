"""The page's controls over the simulated driver."""

import threading
from dataclasses import replace
from typing import Any

from cabinlab.simulator.catalogue import SCENARIOS
from cabinlab.simulator.driver import SimulatedDriver
from cabinlab.simulator.scenario import LIGHTS, Scenario
from cabinpulse.errors import InputError
from cabinpulse.settings import with_texts

_SETTINGS = ("pulse_bpm", "skin_tone", "light", "brightness")
_MOTIONS = {
    "still": {"sway_px": 1.0, "bounce_px": 0.0, "vibration_px": 0.0},
    "smooth road": {"sway_px": 4.0, "bounce_px": 0.8, "vibration_px": 1.0},
    "rough road": {"sway_px": 8.0, "bounce_px": 3.0, "vibration_px": 2.5},
}
_OWN_MOTION = "the scenario's"


class Controls:
    """Wishes come on the server's threads, and take effect on the loop's, between two frames."""

    def __init__(self, driver: SimulatedDriver, name: str) -> None:
        self.driver = driver
        self._lock = threading.Lock()
        self._name, self._motion, self._wish = name, _OWN_MOTION, driver.scenario
        self._restart = False

    def set(self, control: str, value: str) -> None:
        with self._lock:
            if control == "eyes_closed" and value in ("true", "false"):
                self.driver.eyes_held_shut = value == "true"
            elif control == "scenario" and value in SCENARIOS:
                self._wish = self._same_camera_and_driver(SCENARIOS[value])
                self._name, self._motion, self._restart = value, _OWN_MOTION, True
            elif control == "motion" and value in (_OWN_MOTION, *_MOTIONS):
                own = {key: getattr(SCENARIOS[self._name], key) for key in _MOTIONS["still"]}
                motion: dict[str, Any] = _MOTIONS.get(value, own)
                self._wish, self._motion = replace(self._wish, **motion), value
            elif control in _SETTINGS:
                self._wish = with_texts(self._wish, {control: value})
            else:
                raise InputError("There is no such control or value. Reload the page.")

    def apply(self) -> None:
        with self._lock:
            if self._wish is not self.driver.scenario:
                self.driver.change(self._wish, self._restart)
                self._restart = False

    def state(self) -> dict[str, Any]:
        values = {key: getattr(self._wish, key) for key in _SETTINGS}
        values |= {"scenario": self._name, "motion": self._motion}
        choices = {"scenario": [*SCENARIOS], "light": LIGHTS, "motion": [_OWN_MOTION, *_MOTIONS]}
        return {"values": values, "choices": choices, "eyes_closed": self.driver.eyes_held_shut}

    def _same_camera_and_driver(self, scenario: Scenario) -> Scenario:
        return replace(scenario, fps=self._wish.fps, skin_tone=self._wish.skin_tone)
