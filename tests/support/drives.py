"""Simulated pictures, and what the monitor makes of them."""

from dataclasses import replace

import numpy as np

from cabinlab.simulator.driver import SimulatedDriver
from cabinlab.simulator.scenario import Scenario
from cabinpulse import Monitor

FPS = 15  # half of the usual, as is the picture's width, to keep tests quick
BASE = Scenario(width_px=320, fps=FPS, variability_percent=0, noise_levels=1)


def draw(seconds, scenario=BASE, **changes):
    return [frame.image for frame in SimulatedDriver(replace(scenario, **changes), seconds)]


def watch(images, times=None):
    monitor = Monitor()
    times = np.arange(len(images)) / FPS if times is None else times
    return [m for image, t in zip(images, times, strict=True) for m in monitor.process(image, t)]


def seconds(images, start_s, end_s):
    return images[round(start_s * FPS) : round(end_s * FPS)]
