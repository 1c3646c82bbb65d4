"""A camera that fails, with the real threads. It is faked at OpenCV's VideoCapture."""

import time
from contextlib import closing
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from cabinpulse import Config
from cabinpulse.app.doctor.trial_run import MAX_TRIAL_S
from cabinpulse.core.observation import Sight
from cabinpulse.errors import RunError
from cabinpulse.sources import open_source
from cabinpulse.sources.cameras import find_driver, live_camera
from cabinpulse.sources.cameras.clock import CameraClock
from tests.support.hardware.sensor import Sensor
from tests.support.hardware.webcam import Webcam
from tests.support.streams import is_frame, until


@pytest.fixture
def sensor(monkeypatch):
    sensor = Sensor(paced=True)
    Webcam(sensor, monkeypatch)
    return sensor


@pytest.fixture
def source(sensor):
    with closing(open_source("usb", Config().camera)) as source:
        yield source
        sensor.flowing.set()


@pytest.mark.parametrize(("switch", "failed"), [("plugged_in", False), ("frozen", True)])
def test_a_failed_camera_is_reported_once_and_reopened(sensor, source, caplog, switch, failed):
    items = iter(source)
    before = until(items, is_frame)
    setattr(sensor, switch, failed)
    outage = until(items, lambda _: sensor.openings >= 3)
    setattr(sensor, switch, not failed)
    after = until(items, is_frame)
    silence = [item for item in outage if not is_frame(item)]
    assert silence == outage[-len(silence) :]  # no frozen picture slips through at a reopening
    assert silence[0].t - before[-1].t < 5
    assert after[-1].t > silence[0].t
    assert caplog.text.count("gives no picture") == 1


def test_a_camera_that_is_absent_at_the_start_is_waited_for(sensor, source):
    sensor.plugged_in, items = False, iter(source)
    assert not is_frame(next(items))
    sensor.plugged_in = True
    assert until(items, is_frame)[-1].image.shape == (240, 320, 3)


def test_a_driver_that_hangs_is_left_behind_and_then_asks_for_a_restart(
    sensor, source, monkeypatch
):
    monkeypatch.setattr(live_camera, "_HUNG_S", 1.0)
    monkeypatch.setattr(live_camera, "_STUCK_S", 3.0)
    items = iter(source)
    until(items, is_frame)
    sensor.flowing.clear()
    until(items, lambda _: source.is_stuck())
    assert sensor.openings > 1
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
    while sensor.t < sensor_t + 2:
        time.sleep(0.05)
    assert next(items).t - first.t > 1.5


def test_only_a_driver_that_cannot_recover_gives_up(sensor, monkeypatch):
    for name, value in {"_RETRY_S": 0.01, "_GIVE_UP_S": 0.5, "_LEAST_RUN_S": 0.5}.items():
        monkeypatch.setattr(live_camera, name, value)
    sensor.plugged_in, config = False, Config().camera
    driver = find_driver("usb", 0, config)
    with closing(live_camera.LiveCamera("usb", driver, config)) as source:
        assert len(list(islice(source, 5))) == 5
    source = live_camera.LiveCamera("csi", replace(driver, recovers_in_process=False), config)
    assert [item.sight for item in source] == [Sight.NO_CAMERA]
    with pytest.raises(RunError, match="new process"):
        source.close()


def test_the_doctors_trial_ends_before_any_driver_gives_up():
    assert live_camera._LEAST_RUN_S > MAX_TRIAL_S + 3


@pytest.mark.skipif(not hasattr(time, "CLOCK_BOOTTIME"), reason="only Linux has this clock")
def test_the_time_that_a_board_was_suspended_stays_a_gap(source, monkeypatch):
    items = iter(source)
    before, read = until(items, is_frame)[-1], time.clock_gettime
    monkeypatch.setattr(
        time, "clock_gettime", lambda clock: read(clock) + 600 * (clock == time.CLOCK_BOOTTIME)
    )
    assert list(islice(items, 3))[-1].t - before.t == pytest.approx(600, abs=5)


def test_the_clock_keeps_the_sensors_intervals_and_bridges_its_restarts():
    clock = CameraClock(100.0)
    stamps = [(7.0, 100.5), (7.04, 100.57), (7.08, 100.58), (0.0, 103.58), (None, 103.68)]
    times = [clock.place(*stamp) for stamp in stamps]
    assert times == pytest.approx([100.5, 100.54, 100.58, 103.58, 103.68])
    assert clock.at(105.68) == pytest.approx(105.68)
