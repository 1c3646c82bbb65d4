"""A camera that fails, with the real threads. It is faked at OpenCV's VideoCapture."""

import time
from contextlib import closing
from itertools import islice

import numpy as np
import pytest

from cabinpulse import Config
from cabinpulse.sources import open_source
from tests.support.hardware import webcam
from tests.support.hardware.sensor import Sensor
from tests.support.streams import is_frame, skip_time, until


@pytest.fixture
def sensor(monkeypatch):
    sensor = Sensor(paced=True)
    webcam.Webcam(sensor, monkeypatch)
    return sensor


@pytest.fixture
def source(sensor):
    with closing(open_source("usb", Config().camera)) as source:
        yield source
        sensor.flowing.set()


@pytest.mark.parametrize(
    ("switch", "failed"),
    [("plugged_in", False), pytest.param("frozen", True, marks=pytest.mark.slow)],
)
def test_a_failed_camera_is_reported_once_and_reopened(sensor, source, caplog, switch, failed):
    items = iter(source)
    before = until(items, is_frame)
    setattr(sensor, switch, failed)
    outage = until(items, lambda _: sensor.openings >= 3 and caplog.text)
    setattr(sensor, switch, not failed)
    after = until(items, is_frame)
    silence = [item for item in outage if not is_frame(item)]
    assert silence == outage[-len(silence) :]  # no frozen picture slips through at a reopening
    assert silence[0].t - before[-1].t < 5
    assert after[-1].t > silence[0].t
    assert caplog.text.count("gives no picture") == 1


def test_a_driver_that_hangs_is_left_behind_and_then_asks_for_a_restart(
    sensor, source, monkeypatch, caplog
):
    items = iter(source)
    until(items, is_frame)
    sensor.flowing.clear()
    until(items, lambda item: not is_frame(item))
    skip_time(monkeypatch, 10)
    until(items, lambda _: sensor.openings > 1)
    assert "its driver hangs" in caplog.text and not source.is_stuck()
    skip_time(monkeypatch, 50)
    assert source.is_stuck()
    sensor.flowing.set()
    until(items, is_frame)
    assert not source.is_stuck()


@pytest.mark.slow
@pytest.mark.parametrize("level", [0, 255])
def test_an_all_black_or_white_picture_is_not_taken_for_a_frozen_one(sensor, source, level):
    expose = sensor.expose
    sensor.expose = lambda: np.full_like(expose(), level)
    items = iter(source)
    first = until(items, is_frame)[-1]
    assert all(map(is_frame, until(items, lambda item: item.t > first.t + 3)))
    assert sensor.openings == 1


def test_a_slow_loop_gets_the_newest_frame_and_never_a_backlog(sensor, source):
    items = iter(source)
    first, sensor_t = until(items, is_frame)[-1], sensor.t
    while sensor.t < sensor_t + 1:
        time.sleep(0.05)
    assert next(items).t - first.t > 0.7


@pytest.mark.slow
def test_a_webcam_is_never_given_up(sensor, source, monkeypatch):
    sensor.plugged_in, items = False, iter(source)
    until(items, lambda _: sensor.openings >= 3)
    skip_time(monkeypatch, 60)
    assert len(list(islice(items, 3))) == 3


@pytest.mark.skipif(not hasattr(time, "CLOCK_BOOTTIME"), reason="only Linux has this clock")
def test_the_time_that_a_board_was_suspended_stays_a_gap(source, monkeypatch):
    items = iter(source)
    before, read = until(items, is_frame)[-1], time.clock_gettime
    monkeypatch.setattr(
        time, "clock_gettime", lambda clock: read(clock) + 600 * (clock == time.CLOCK_BOOTTIME)
    )
    assert list(islice(items, 3))[-1].t - before.t == pytest.approx(600, abs=5)


def test_a_sensor_whose_clock_restarts_leaves_no_leap(sensor, source, monkeypatch):
    items = iter(source)
    before = until(items, is_frame)[-1]
    monkeypatch.setattr(webcam, "BOOT_S", 1.0)
    steps_s = np.diff([before.t, *(item.t for item in islice(filter(is_frame, items), 5))])
    assert steps_s.min() > 0 and steps_s.max() < 5
