"""Simulated pictures, and what the monitor makes of them."""

from dataclasses import replace

import cv2
import numpy as np

from cabinlab.simulator.driver import SimulatedDriver
from cabinlab.simulator.scenario import Scenario
from cabinpulse import Monitor, load_config
from tests.support.schemas import checked

FPS = 15  # half of the usual, as is the picture's width, to keep tests quick
BASE = Scenario(width_px=320, fps=FPS, variability_percent=0, noise_levels=1)


def draw(seconds, scenario=BASE, **changes):
    return [frame.image for frame in SimulatedDriver(replace(scenario, **changes), seconds)]


def watch(images, times=None, overrides=()):
    monitor = Monitor(load_config(overrides=overrides))
    times = np.arange(len(images)) / FPS if times is None else times
    frames = zip(images, times, strict=True)
    return checked([m for image, t in frames for m in monitor.process(image, t)])


def seconds(images, start_s, end_s):
    return images[round(start_s * FPS) : round(end_s * FPS)]


def cabin(portrait, *seats):
    """A 640x480 picture with a head at each (x, scale)."""
    picture = np.full((480, 640, 3), 110, np.uint8)
    for x, scale in seats:
        head = cv2.resize(portrait[10:190, 85:235], None, fx=scale, fy=scale)
        top, left = 240 - head.shape[0] // 2, x - head.shape[1] // 2
        picture[top : top + head.shape[0], left : left + head.shape[1]] = head
    return picture
