import pytest

from cabinpulse import load_config
from cabinpulse.face.observer import FaceObserver


@pytest.fixture
def observer(models):
    def observer(*overrides):
        face, frames = FaceObserver(load_config(overrides=overrides), models), iter(range(10_000))
        return lambda image, count=6: [face.observe(image, next(frames) / 10) for _ in range(count)]

    return observer


@pytest.fixture
def watch(observer):
    see = observer()
    return lambda image, count=1: see(image, count)
