import json

import numpy as np
import pytest

from cabinlab.simulator.driver import SimulatedDriver
from cabinlab.simulator.scenario import LIGHTS, Scenario
from cabinpulse import Monitor
from tests.support.commands import assert_refused, payloads
from tests.support.drives import Camera
from tests.support.in_process import cabinlab
from tests.support.stories import heart


def frames(duration_s=0.2, **knobs):
    driver = SimulatedDriver(Scenario(width_px=320, **knobs), duration_s)
    return np.array([frame.image for frame in driver])


def test_a_seed_fixes_the_drive():
    assert np.array_equal(frames(seed=1), frames(seed=1))
    assert not np.array_equal(frames(seed=1), frames(seed=2))


def test_the_skin_is_darkest_at_the_true_beats():
    driver = SimulatedDriver(
        Scenario(width_px=320, sway_px=0, blinks_per_min=0, pulse_depth_percent=2), 3
    )
    cheek = np.array([frame.image[110:125, 130:190, 1].mean() for frame in driver])
    beats = [round(30 * t) for t in driver.truth()["beats_t"] if 0.4 < t < 2.6]
    assert len(beats) >= 2
    assert all(abs(cheek[beat - 10 : beat + 11].argmin() - 10) <= 1 for beat in beats)


@pytest.fixture(scope="module")
def plain():
    return frames(24, fps=1, noise_levels=0).astype(np.int16)


@pytest.mark.parametrize(
    "knob",
    [{"light": light} for light in LIGHTS[1:]]
    + [{"skin_tone": 6}, {"infrared": True}, {"talking": True}, {"vibration_px": 2}]
    + [{"bounce_px": 2}, {"flicker_percent": 4}, {"jpeg_quality": 50}]
    + [{"exposure_steps_per_min": 20}, {"yawns_per_min": 5}, {"glances_per_min": 20}],
    ids=str,
)
def test_each_disturbance_shows_in_the_picture(plain, knob):
    assert np.abs(plain - frames(24, fps=1, noise_levels=0, **knob)).max() >= 3


def test_an_early_beat_is_followed_by_a_pause_that_makes_up_for_it():
    beating = heart(60, early_beats_per_min=6)
    beats = beating.beats_between(0, 60)
    early = [index for index, t in enumerate(beats[:-1]) if beating.is_early(t)]
    assert 4 <= len(early) <= 8
    for index in early:
        assert np.diff(beats[index - 1 : index + 2]) == pytest.approx([0.65, 1.35])


def test_the_real_models_see_the_simulated_blinks():
    """The closures are in tests/scenarios/test_fatigue_cases.py."""
    driver = SimulatedDriver(Scenario(width_px=320, fps=20, blinks_per_min=30), 15)
    monitor = Monitor()
    events = payloads([m for f in driver for m in monitor.process(f.image, f.t)], "event")
    *starts, last_t = (blink["start_t"] for blink in driver.truth()["blinks"])  # it may be cut
    found = [e["start_t"] for e in events if e["kind"] == "blink" and e["start_t"] < last_t - 0.5]
    assert len(starts) >= 4
    assert found == pytest.approx(starts, abs=0.15)


def test_the_pulse_has_a_real_ones_size_and_shape():
    spectrum = np.abs(np.fft.rfft([heart().blood_volume(i / 30) for i in range(300)])) / 150
    assert 0.1 < Scenario().pulse_depth_percent * spectrum[12] < 0.2
    assert 0.2 < spectrum[24] / spectrum[12] < 0.44


@pytest.mark.parametrize("rmssd_ms", [10, 45, 120])
def test_a_heart_has_the_rmssd_that_is_asked_for(rmssd_ms):
    intervals_s = np.diff(heart(rmssd_ms=rmssd_ms).beats_between(0, 600))
    assert 1000 * np.sqrt(np.mean(np.diff(intervals_s) ** 2)) == pytest.approx(rmssd_ms, rel=0.1)


def test_talking_and_turning_disturb_the_skin_far_more_than_the_pulse():
    def spread(**knobs):
        return np.log(
            [o.skin["left_cheek"][1] for o in Camera().film(frames(10, fps=10, **knobs))]
        ).std()

    assert min(spread(talking=True), spread(glances_per_min=20)) > 5 * spread(sway_px=0)


def test_a_rhythm_comes_from_a_file_and_starts_again(tmp_path):
    intervals_ms = [800, 850, 900, 860, 820, 790, 780, 830]
    (path := tmp_path / "rr.txt").write_text("\n".join(map(str, intervals_ms)))
    options = "--rhythm", path, "--duration=12", "--width-px=320", "--fps=2"
    assert cabinlab("simulate", tmp_path / "a.mkv", *options).returncode == 0
    truth = json.loads((tmp_path / "a.truth.json").read_text())
    assert truth["rhythm"] == "rr.txt"
    assert set(np.rint(1000 * np.diff(truth["beats_t"]))) == set(intervals_ms)
    assert_refused(cabinlab("simulate", *options, "--pulse-bpm=60"), "--pulse-bpm")
