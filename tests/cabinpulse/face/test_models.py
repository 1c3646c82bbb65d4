"""The models run seldom while nothing changes, and at once when something does."""

import os
import shutil
from dataclasses import replace

import numpy as np
import pytest
from ai_edge_litert.interpreter import Interpreter

from cabinlab.simulator.driver import SimulatedDriver
from cabinpulse import InputError, Monitor
from tests.support.commands import assert_refused, invoke
from tests.support.drives import BASE, Camera, cabin, models_folder, with_noise
from tests.support.videos import write_video

FPS = 30
MOVING = replace(BASE, fps=FPS, sway_px=5, talking=True, blinks_per_min=20)


@pytest.fixture
def film(monkeypatch):
    """Gives the observations of some pictures, and how often the detector or mesh ran for each."""
    camera, calls, run = Camera(fps=FPS), [], Interpreter.invoke

    def counted(model):
        calls.extend([1] * int(model.get_input_details()[0]["shape"][1] >= 128))
        run(model)

    monkeypatch.setattr(Interpreter, "invoke", counted)

    def film(pictures):
        seen, runs = [], []
        for picture in pictures:
            calls.clear()
            seen += camera.film([picture])
            runs.append(len(calls))
        return seen, runs

    return film


def eye_ratios(observations):
    return np.array([(o.t, o.left_eye_ratio, o.right_eye_ratio) for o in observations], float).T


def test_a_still_driver_needs_few_runs_and_never_two_in_a_frame(film, portrait):
    seen, runs = film(with_noise([cabin(portrait, (320, 1.5))] * 7 * FPS))
    assert all(o.left_eye_ratio and o.right_eye_ratio for o in seen[FPS:])
    assert max(runs[FPS:]) == 1
    assert 3 <= sum(runs[FPS:]) <= 6


def test_an_empty_seat_is_searched_seldom_until_someone_comes(film, portrait):
    _, runs = film(with_noise([cabin(portrait)] * 7 * FPS))
    assert 4 <= sum(runs[3 * FPS :]) <= 8
    seen, _ = film(with_noise([cabin(portrait, (320, 1.5))] * (FPS // 3)))
    assert seen[-1].sight.value == "face"


def test_passing_light_on_an_empty_seat_does_not_keep_up_the_search(film, portrait):
    flicker = [cabin(portrait)] * 5 + [cabin(portrait) // 2] * 5
    _, runs = film(with_noise(flicker * 36))
    assert sum(runs[6 * FPS :]) <= 10
    seen, _ = film(with_noise([cabin(portrait, (320, 1.5))] * 2 * FPS))
    assert seen[-1].sight.value == "face"


def test_a_face_that_goes_is_missed_in_that_very_frame(film, portrait):
    seen, _ = film(with_noise([cabin(portrait, (320, 1.5))] * 40 + [cabin(portrait)]))
    assert [o.sight.value for o in seen[-2:]] == ["face", "no_face"]


def test_the_place_follows_a_moving_head_between_runs_of_the_mesh(film, portrait):
    places_px = [round(320 + 20 * np.sin(n / 12)) for n in range(90)]
    seen, _ = film(with_noise(cabin(portrait, (x, 1.5)) for x in places_px))
    assert np.ptp(np.subtract([o.face_x_px for o in seen], places_px)) < 0.5


def test_each_blink_of_a_moving_driver_shows_though_the_models_seldom_run(film):
    driver = SimulatedDriver(MOVING, 12)
    seen, runs = film(frame.image for frame in driver)
    t, *eyes = eye_ratios(seen)
    height, in_blinks = np.mean(eyes, axis=0), np.zeros(len(t), bool)
    blinks = [blink for blink in driver.truth()["blinks"] if blink["start_t"] < 11.5]
    for blink in blinks:
        during = (t > blink["start_t"]) & (t < blink["start_t"] + blink["duration_s"] + 0.1)
        assert height[during].min() < 0.65 * np.median(height)
        in_blinks |= during
    assert blinks and height[~in_blinks & (t < 11.5)].min() > 0.8 * np.median(height)
    assert np.mean(runs) < 0.45


@pytest.mark.parametrize("name", ["models.json", "mesh-float-2.tflite", "left_eye-float-2.tflite"])
def test_damaged_models_name_the_command(tmp_path, monkeypatch, name):
    folder = shutil.copytree(models_folder(), tmp_path / "models")
    (folder / name).write_bytes((folder / name).read_bytes()[:-9])
    monkeypatch.setenv("CABINPULSE_MODELS", str(folder))
    with pytest.raises(InputError, match=r"damaged.*`cabinpulse models`"):
        Monitor()


def test_missing_models_name_the_command(tmp_path, portrait):
    video = write_video(tmp_path / "clip.mkv", [portrait])
    result = invoke(
        "cabinpulse", "run", video, env=os.environ | {"CABINPULSE_MODELS": str(tmp_path)}
    )
    assert_refused(result, "missing", "`cabinpulse models`")
