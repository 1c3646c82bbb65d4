"""The light on the scene, and the camera's gain."""

import math

import cv2
import numpy as np

from cabinlab.simulator.scenario import Scenario
from cabinlab.simulator.timing import Drift, Episodes
from cabinpulse.core.arrays import Image

_GRID = (3, 4)  # light is set at these points of the picture and is smooth between them
_SODIUM = np.array([1.0, 0.75, 0.4])
_LEAF_SHADE = np.array([1.0, 0.9, 0.75])  # shade keeps more of the sky's blue
# The sun is warmer than the cabin's other light, and reaches the window's side most.
_SUNLIGHT = np.array([1.08, 1.0, 0.88]) * np.linspace(1.2, 0.8, _GRID[1])[:, None]
_LAMP_HZ = 1.4
_STREET_LAMP_PERIOD_S = 2.3
_EXPOSURE_STEP = 0.8


class Light:
    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        self._scenario = scenario
        self._leaves = [Drift(0.2, 4.0, rng) for _ in range(_GRID[0] * _GRID[1] + 1)]
        self._tunnels = Episodes(2, 12.0, np.random.default_rng(rng.integers(2**31)))
        self._exposure_steps = Episodes(scenario.exposure_steps_per_min, 0.0, rng)
        self._flicker = Drift(0.1, 3.0, rng)
        # A window on one side and above: a head that moves then changes its brightness too.
        self._daylight = np.ones((*_GRID, 3)) * np.linspace(1.08, 0.92, _GRID[1])[:, None]
        self._daylight *= np.linspace(1.08, 0.92, _GRID[0])[:, None, None]

    def gains(self, t: float, width_px: int, height_px: int) -> Image:
        exposure = _EXPOSURE_STEP ** (self._exposure_steps.count_until(t) % 2)
        grid = self._daylight * self._variation(t) * (self._scenario.brightness * exposure)
        grid *= np.exp(self._scenario.flicker_percent / 100 * self._flicker.at(t) * _SUNLIGHT)
        return cv2.resize(grid.astype(np.float32), (width_px, height_px))

    def _variation(self, t: float) -> Image:
        kind = self._scenario.light
        if kind == "trees":
            shared, *local = (leaf.at(t) for leaf in self._leaves)
            shade = 0.05 * shared + 0.03 * np.reshape(local, (*_GRID, 1))
            return np.asarray(1 + shade * _LEAF_SHADE)
        if kind == "tunnel":
            inside = self._tunnels.strength(t, 0.7)
            return np.asarray(1 - inside + inside * 0.4 * _SODIUM)
        if kind == "street":
            phase = t / _STREET_LAMP_PERIOD_S - np.linspace(0, 0.1, _GRID[1])[:, None]
            return np.asarray(0.4 + 0.25 * np.sin(np.pi * phase) ** 4 * _SODIUM)
        flicker = 0.02 * math.sin(2 * math.pi * _LAMP_HZ * t) if kind == "lamp" else 0.0
        return np.asarray(1 + flicker)
