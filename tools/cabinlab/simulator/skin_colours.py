"""A simulated driver's mean skin colours, without a picture: quick enough for hundreds."""

from collections.abc import Iterator

import numpy as np

from cabinlab.simulator.heart import Heart
from cabinlab.simulator.light import Light
from cabinlab.simulator.renderer import BLOOD_RGB, TONES
from cabinlab.simulator.scenario import Scenario
from cabinlab.simulator.timing import Drift
from cabinpulse.core.observation import Observation

# Each region's place in the light's grid, and its pulse against the forehead's: plausible values.
REGIONS = {"forehead": (0, 1, 1.0), "left_cheek": (1, 1, 0.6), "right_cheek": (1, 2, 0.6)}
_SKIN_RGB = np.array([200.0, 160.0, 140.0])
_PIXELS = 400  # with independent noise, in each region
_SHADING_PER_PX = 0.001


def skin_colours(scenario: Scenario, heart: Heart, duration_s: float) -> Iterator[Observation]:
    rng = np.random.default_rng([scenario.seed, 1])
    light, sway, bounce = Light(scenario, rng), Drift(0.05, 0.5, rng), Drift(0.8, 3, rng)
    rows, columns, strengths = zip(*REGIONS.values(), strict=True)
    tint, pulse_share = TONES[scenario.skin_tone]
    flush = np.outer(strengths, BLOOD_RGB) * pulse_share * scenario.pulse_depth_percent / 100
    slopes = rng.normal(0, _SHADING_PER_PX, (len(REGIONS), 1))
    for index in range(int(duration_s * scenario.fps) + 1):
        t = index / scenario.fps
        moved_px = scenario.sway_px * sway.at(t) + scenario.bounce_px * bounce.at(t)
        lit = _SKIN_RGB * tint * light.gains(t, 4, 3)[rows, columns] * (1 + slopes * moved_px)
        noise = rng.normal(0, scenario.noise_levels / _PIXELS**0.5, lit.shape)
        colours = np.clip(lit * (1 - flush * heart.blood_volume(t)) + noise, 0, 255).round(3)
        skin = {name: (r, g, b) for name, (r, g, b) in zip(REGIONS, colours.tolist(), strict=True)}
        yield Observation(round(t, 4), skin=skin)
