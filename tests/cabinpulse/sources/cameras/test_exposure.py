"""The real face stage meters a simulated sensor, through each driver, frame by frame."""

from dataclasses import replace

import numpy as np
import pytest

from cabinpulse import load_config
from cabinpulse.core.observation import Observation, Sight
from cabinpulse.face.observer import FaceObserver
from tests.support.commands import payloads, rates, replay, values
from tests.support.drives import FPS
from tests.support.hardware import webcam
from tests.support.hardware.lockstep import install_pi, stepped
from tests.support.hardware.sensor import Sensor
from tests.support.stories import heart, play, record, skin, without_face

DARK_LEVEL, BRIGHT_LEVEL = 85, 225  # as in docs/cameras.md


@pytest.fixture
def drive(monkeypatch, models):
    def drive(kind, sensor, seconds, lacks=()):
        install_pi(monkeypatch, sensor, lacks=lacks)
        webcam.Webcam(sensor, monkeypatch, lacks)
        face, seen, automatic = FaceObserver(load_config(), models), [], {}
        with stepped(kind, sensor, f"fps={FPS}") as camera:
            while sensor.t < seconds:
                frame = camera.read()
                observation = face.observe(frame.image, sensor.t)
                seen.append(replace(observation, exposure_step=frame.exposure_step))
                automatic[sensor.t] = sensor.automatic
                camera.source.meter(seen[-1])
        return seen, automatic

    return drive


def meter(camera, level, seconds):
    """Tells the camera of a face at this level, or of none. Returns each frame's step."""
    steps = []
    for _ in range(round(seconds * FPS)):
        steps.append(camera.read().exposure_step)
        regions = {"": (level,) * 3} if level else {}
        camera.source.meter(Observation(0, skin=regions, exposure_step=steps[-1]))
    return steps


def face_level(observation):
    return np.mean([max(colour) for colour in observation.skin.values()])


def stepping_times(observations):
    return [o.t for o in observations if o.exposure_step]


def is_well_lit(observation):
    return DARK_LEVEL < face_level(observation) < BRIGHT_LEVEL


@pytest.mark.parametrize("kind", ["usb", pytest.param("csi", marks=pytest.mark.slow)])
def test_a_backlit_face_is_brightened_and_then_left_alone(drive, kind):
    sensor = Sensor()
    sensor.bias = 0.1
    seen, automatic = drive(kind, sensor, 16)
    assert face_level(seen[FPS]) < DARK_LEVEL and automatic[1]
    assert max(stepping_times(seen)) < 6
    assert all(is_well_lit(o) and not automatic[o.t] for o in seen[6 * FPS :])
    assert rates(play(seen), from_t=15) == pytest.approx([72, 72], abs=2)


@pytest.mark.parametrize("kind", [pytest.param("usb", marks=pytest.mark.slow), "csi"])
def test_the_face_is_back_soon_after_each_end_of_a_tunnel(drive, kind):
    seen, _ = drive(kind, Sensor(lambda t: 0.1 if 5 < t < 11 else 10), 17)
    assert all(is_well_lit(o) for o in seen if 9 < o.t < 11 or o.t > 16)


def test_passing_shadows_cause_no_step(drive):
    seen, _ = drive("csi", Sensor(lambda t: 0.12 if t > 4 and t % 1.5 < 0.6 else 1), 10)
    assert min(face_level(o) for o in seen if o.skin) < DARK_LEVEL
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
@pytest.mark.parametrize("asked_fps", [FPS, 2 * FPS])
def test_a_lock_marks_ten_frames_and_an_empty_seat_ends_it(monkeypatch, kind, asked_fps):
    sensor = Sensor()
    install_pi(monkeypatch, sensor)
    webcam.Webcam(sensor, monkeypatch)
    with stepped(kind, sensor, f"fps={asked_fps}") as camera:
        assert meter(camera, 160, 3).count(1.0) in (9, 10)
        meter(camera, None, 4)
        assert not sensor.automatic
        meter(camera, None, 2)
        assert sensor.automatic


def test_a_webcam_steps_time_and_then_gain_and_gets_its_controls_back(monkeypatch):
    device = webcam.Webcam(Sensor(), monkeypatch)
    with stepped("usb", device.sensor, "fps=25", "mains_hz=50") as camera:
        meter(camera, 60, 3)
        assert (device.controls[webcam.AUTO_EXPOSURE], device.controls[webcam.AUTO_WHITE]) == (1, 0)
        assert device.controls[webcam.TIME] == 300 and device.controls[webcam.GAIN] > 0
    assert device.controls == device.as_found


@pytest.mark.parametrize(
    ("before", "factor", "mains_hz", "after"),
    [
        ((5000, 1), 2, 0, (10_000, 1)),
        ((20_000, 1), 3, 0, (30_000, 2)),
        ((30_000, 2), 0.25, 0, (15_000, 1)),
        ((5000, 1), 5, 50, (20_000, 1.25)),
        ((30_000, 10.67), 2, 0, (30_000, 10.67)),
        ((75, 1), 0.25, 0, (75, 1)),
    ],
)
def test_a_step_uses_time_before_gain_and_whole_flashes_of_the_mains(
    monkeypatch, before, factor, mains_hz, after
):
    sensor, level = Sensor(), 255 if factor < 1 else 160 / factor ** (2 / 3)
    pi = install_pi(monkeypatch, sensor)
    with stepped("csi", sensor, f"mains_hz={mains_hz}") as camera:
        camera.read()
        sensor.automatic, sensor.time_s, sensor.gain = False, before[0] / 1e6, before[1]
        steps = set(meter(camera, level, 2.5))
    applied = pi.opened[-1].applied
    assert (applied["ExposureTime"], applied["AnalogueGain"]) == pytest.approx(after)
    assert steps == {None, 1.0} | ({factor} if after != before else set())
    assert (applied["AwbEnable"], applied["ColourGains"]) == (False, (1.9, 1.5))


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


def test_steps_replay_from_a_trace_even_where_they_hid_the_face(tmp_path):
    seen = without_face(ramps(told=True), 21, 21.5, exposure_step=0.3)
    seen.append(Observation(61, Sight.NO_CAMERA))
    assert values(replay(record(tmp_path / "drive.csv", seen))) == values(play(seen))
