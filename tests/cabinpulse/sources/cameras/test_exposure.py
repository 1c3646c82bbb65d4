"""The real face stage meters a simulated sensor, through each driver, frame by frame."""

import sys
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from cabinpulse import load_config
from cabinpulse.core.observation import Observation, Sight
from cabinpulse.monitor import load_face_observer
from cabinpulse.outputs.recorder import Recorder
from cabinpulse.sources.cameras import find_driver
from cabinpulse.sources.cameras.exposure import (
    BRIGHT_LEVEL,
    DARK_LEVEL,
    ExposureController,
    face_level,
)
from tests.support.commands import payloads, rates, replay, values
from tests.support.drives import FPS
from tests.support.hardware import picamera, webcam
from tests.support.hardware.sensor import Sensor
from tests.support.stories import heart, play, skin, without_face

CONFIG = load_config(overrides=[f"camera.fps={FPS}"])


@pytest.fixture
def drive(monkeypatch):
    def drive(kind, sensor, seconds, lacks=(), empty_from_t=np.inf):
        monkeypatch.setitem(sys.modules, "picamera2", picamera.module(sensor, lacks))
        webcam.Webcam(sensor, monkeypatch, lacks)
        face, seen = load_face_observer(CONFIG), []
        with closing(find_driver(kind, 0, CONFIG.camera).open()) as camera:
            exposure = ExposureController(camera)
            while sensor.t < seconds:
                image, t = camera.read().rgb, sensor.t
                observation = face.observe(image if t < empty_from_t else image[:, :60], t)
                seen.append(
                    (replace(observation, exposure_step=exposure.step_at(t)), sensor.automatic)
                )
                exposure.update(seen[-1][0], t)
        return [o for o, _ in seen], {o.t: automatic for o, automatic in seen}

    return drive


def stepping_times(observations):
    return [o.t for o in observations if o.exposure_step]


def is_well_lit(observation):
    return DARK_LEVEL < face_level(observation) < BRIGHT_LEVEL


@pytest.mark.parametrize("kind", ["usb", "csi"])
def test_a_backlit_face_is_brightened_and_then_left_alone(drive, kind):
    sensor = Sensor()
    sensor.bias = 0.1
    seen, automatic = drive(kind, sensor, 16)
    assert face_level(seen[FPS]) < DARK_LEVEL and automatic[1]
    assert max(stepping_times(seen)) < 6
    assert all(is_well_lit(o) and not automatic[o.t] for o in seen[6 * FPS :])
    assert rates(play(seen), from_t=15) == pytest.approx([72, 72], abs=2)


@pytest.mark.parametrize("kind", ["usb", "csi"])
def test_the_face_is_back_soon_after_each_end_of_a_tunnel(drive, kind):
    seen, _ = drive(kind, Sensor(lambda t: 0.1 if 5 < t < 11 else 10), 17)
    assert all(is_well_lit(o) for o in seen if 9 < o.t < 11 or o.t > 16)


def test_passing_shadows_cause_no_step(drive):
    seen, _ = drive("csi", Sensor(lambda t: 0.12 if t > 4 and t % 1.5 < 0.6 else 1), 10)
    assert min(map(face_level, seen)) < DARK_LEVEL
    assert max(stepping_times(seen)) < 4


@pytest.mark.slow
def test_light_that_needs_step_after_step_is_left_to_the_automatics(drive):
    seen, automatic = drive("csi", Sensor(lambda t: np.exp(2 * np.sin(1.3 * t))), 30)
    assert max(stepping_times(seen)) < 20 and automatic[30]
    assert rates(play(seen), from_t=28) == pytest.approx([72] * 3, abs=3)


def test_a_flasher_that_the_automatics_answered_at_first_is_no_pulse(drive):
    seen, _ = drive("csi", Sensor(lambda t: 4 if t % 1 < 0.5 else 0.25, pulse_depth_percent=0), 17)
    assert set(rates(play(seen), 0)) == {None}


def test_at_the_cameras_limit_the_steps_stop(drive):
    seen, _ = drive("csi", Sensor(lambda t: 1 if t < 3 else 0.002), 12)
    assert face_level(seen[-1]) < DARK_LEVEL
    assert 3 < max(stepping_times(seen)) < 8


@pytest.mark.parametrize("kind", ["usb", "csi"])
def test_an_empty_seat_hands_exposure_back(drive, kind):
    _, automatic = drive(kind, Sensor(), 12, empty_from_t=5)
    assert (automatic[9], automatic[12]) == (False, True)


@pytest.mark.parametrize(
    ("kind", "lacks", "locks"),
    [
        ("usb", [webcam.GAIN, webcam.AUTO_WHITE, webcam.DYNAMIC_RATE], True),
        ("usb", [webcam.TIME], False),
        ("csi", ["ColourGains", "AwbEnable", "NoiseReductionMode", "AnalogueGain"], True),
        ("csi", ["ExposureTime", "AeEnable", "FrameDurationLimits"], False),
    ],
)
def test_a_camera_that_lacks_controls_still_works(drive, kind, lacks, locks):
    seen, automatic = drive(kind, Sensor(lambda t: 1 if t < 3 else 0.2), 7, lacks)
    assert is_well_lit(seen[-1])
    assert automatic[7] != locks


def ramps(told):
    """Exposure glides by 30% over a second, up and down in turn, every 7 s."""

    def light(t):
        glide = min(t % 7, 1)
        return 1 - 0.3 * (glide if t // 7 % 2 else 1 - glide)

    frames = skin(heart(), 60, light=light)
    grey = [replace(o, skin={"": (o.skin[""][1],) * 3}) for o in frames]
    return [replace(o, exposure_step=1.1) if told and o.t % 7 <= 1 else o for o in grey]


def test_a_step_that_the_pulse_stage_is_told_of_costs_only_the_beats_in_it():
    told, untold = play(ramps(told=True)), play(ramps(told=False))
    assert rates(told) == pytest.approx([72] * 51, abs=3)
    assert [beat for beat in payloads(untold, "beat") if beat["t"] % 7 <= 1]
    beats = payloads(told, "beat")
    assert beats and not [beat for beat in beats if beat["t"] % 7 <= 1]
    assert max(abs(b["ibi_ms"] - 60_000 / 72) for b in beats if b["ibi_ms"]) < 30


def test_steps_replay_from_a_recording_even_where_they_hid_the_face(tmp_path):
    seen = without_face(ramps(told=True), 21, 21.5, exposure_step=0.3)
    seen.append(Observation(61, Sight.NO_CAMERA))
    with closing(Recorder(tmp_path / "drive.csv", ("",))) as recorder:
        for observation in seen:
            recorder.record(observation)
    assert values(replay(tmp_path / "drive.csv")) == values(play(seen))
