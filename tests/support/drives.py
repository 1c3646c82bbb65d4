"""Simulated pictures, and what the monitor makes of them."""

import os
from contextlib import closing
from dataclasses import replace
from itertools import count
from pathlib import Path

import cv2
import numpy as np

from cabinlab.simulator.driver import SimulatedDriver
from cabinlab.simulator.scenario import Scenario
from cabinpulse import Monitor, load_config
from cabinpulse.monitor import load_face_observer
from cabinpulse.sources import open_source
from tests.support.schemas import checked

FPS = 15  # half of the usual, as is the picture's width, to keep tests quick
BASE = Scenario(width_px=320, fps=FPS, variability_percent=0, noise_levels=1)


def draw(seconds, scenario=BASE, **changes):
    return [frame.image for frame in SimulatedDriver(replace(scenario, **changes), seconds)]


def draw_until(spells, after_s, scenario=BASE, **changes):
    """The pictures up to some time after the first of the spells began, and that beginning."""
    driver, images = SimulatedDriver(replace(scenario, **changes), 60), []
    for frame in driver:
        images.append(frame.image)
        if (begun := driver.truth()[spells]) and frame.t >= begun[0]["start_t"] + after_s:
            return images, begun[0]["start_t"]
    raise AssertionError(f"no {spells} in a minute")


def frames_of(video):
    with closing(open_source(str(video), load_config().camera)) as source:
        yield from source


def watch(images, times=None, overrides=()):
    monitor = Monitor(load_config(overrides=overrides))
    times = np.arange(len(images)) / FPS if times is None else times
    frames = zip(images, times, strict=True)
    return checked([m for image, t in frames for m in monitor.process(image, t)])


class Camera:
    """Shows pictures to the face stage alone. Its clock runs on from one call to the next."""

    def __init__(self, *overrides, fps=10):
        self.face = load_face_observer(load_config(overrides=overrides))
        self._times = (index / fps for index in count())

    def film(self, images):
        return [self.face.observe(image, next(self._times)) for image in images]

    def hold(self, image, frames=6):
        return self.film([image] * frames)


def landmarks_of(image):
    camera = Camera()
    camera.hold(image)
    return camera.face.landmarks


def with_noise(images):
    """A picture that repeats exactly is not looked at again, and no camera gives one."""
    rng = np.random.default_rng(0)
    for image in images:
        noise = np.frombuffer(rng.bytes(image.size), np.uint8).reshape(image.shape)
        yield cv2.add(image, noise // 86)  # 0 to 2 levels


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


def models_folder():
    """Where docs/run.md says that the face models are."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return Path(os.environ.get("CABINPULSE_MODELS") or cache / "cabinpulse/models").expanduser()
