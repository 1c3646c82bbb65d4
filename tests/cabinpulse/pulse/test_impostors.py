"""Light, motion and noise: cancelled where there is a pulse, and never taken for one."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from tests.support.commands import payloads, rates, states
from tests.support.stories import BLOOD, grey, heart, play, skin

WIDTH_PX = 150.0
SKIN_REGIONS = "forehead", "left_cheek", "right_cheek", "nose"


def assert_silent(messages):
    assert set(rates(messages, 0)) == {None}
    assert payloads(messages, "beat") == []
    assert {v["hrv_reason"] for v in payloads(messages, "vitals")} == {"no_pulse"}


def lamp(colour=1.0, depth=0.03, hz=1.5):
    return lambda t: 1 + depth * np.asarray(colour) * math.sin(2 * math.pi * hz * t)


def with_background(observations, light):
    rng = np.random.default_rng(3)
    return [
        replace(o, background={"background": tuple(90 * light(o.t) + rng.normal(0, 0.02, 3))})
        for o in observations
    ]


def with_head(observations, height_px):
    place = {"face_x_px": 300.0, "face_width_px": WIDTH_PX}
    return [replace(o, face_y_px=200 + height_px(o.t), **place) for o in observations]


@pytest.mark.parametrize("noise", [0, 0.2])
def test_still_skin_without_a_pulse_is_a_weak_signal(noise):
    messages = play(skin(heart(), 40, depth=0, noise=noise))
    assert_silent(messages)
    assert states(messages)[40] == "weak_signal"


@pytest.mark.parametrize(
    "band_hz",
    [(0.7, 3), *(pytest.param(b, marks=pytest.mark.slow) for b in [(0.05, 0.5), (0.05, 2)])],
    ids=str,
)
def test_no_colour_of_noise_gives_a_rate_from_one_channel(band_hz):
    white = np.random.default_rng(4).normal(size=30 * 180 + 1)
    noise = signal.sosfilt(signal.butter(2, band_hz, "band", fs=30, output="sos"), white)
    flicker = skin(heart(), 180, depth=0, light=lambda t: 1 + 0.01 * noise[round(30 * t)])
    assert_silent(play(grey(flicker)))
    milder = skin(heart(), 16, light=lambda t: 1 + 0.002 * noise[round(30 * t)])
    assert rates(play(grey(milder)), 12) == pytest.approx([72] * 5, abs=2)


@pytest.mark.parametrize("depth", [0.002, 0.03])
@pytest.mark.parametrize("colour", [(1, 1, 1), (1, 0.6, 0.1), (1, 0, 0), (0, 0.1, 1)], ids=str)
def test_a_lamp_is_no_pulse_by_its_colour(colour, depth):
    assert_silent(play(skin(heart(), 30, depth=0, noise=0.05, light=lamp(colour, depth))))


@pytest.mark.parametrize("camera", [list, grey])
def test_a_lamp_with_the_colour_of_blood_is_no_pulse_by_the_background(camera):
    light = lamp((0.43, 1, 0.69), 0.01)
    assert_silent(play(with_background(camera(skin(heart(), 30, depth=0, light=light)), light)))


def test_a_grey_camera_finds_the_pulse_under_a_lamp_ten_times_as_strong():
    lit = with_background(grey(skin(heart(), 25, light=lamp())), lamp(np.ones(3)))
    assert rates(play(lit)) == pytest.approx([72] * 16, abs=1)


@pytest.mark.parametrize("depth", [0, 0.01], ids=["photograph", "driver"])
def test_shading_from_a_shaken_head_is_cancelled(depth):
    def height_px(t):
        return 3 * math.sin(2 * math.pi * 1.7 * t)

    shaded = skin(heart(), 30, depth=depth, light=lambda t: 1 + 0.5 * height_px(t) / WIDTH_PX)
    messages = play(with_head(grey(shaded), height_px))
    if depth:
        assert rates(messages) == pytest.approx([72] * 21, abs=1)
    else:
        assert_silent(messages)
        assert states(messages)[30] == "motion"


def test_the_faint_nod_of_each_beat_does_not_cancel_the_pulse():
    beating = heart(variability_percent=3)
    nodding = with_head(
        grey(skin(beating, 30, depth=0.003)), lambda t: 0.4 * beating.blood_volume(t)
    )
    assert rates(play(nodding)) == pytest.approx([72] * 21, abs=2)


def test_a_pulse_that_stops_is_not_repeated():
    stopped = skin(heart(), 20, noise=0.1) + skin(heart(), 45, depth=0, noise=0.1)[601:]
    messages = play(stopped)
    assert states(messages)[20] == "ok"
    assert set(rates(messages, 30)) == {None}
    assert payloads(messages, "beat")[-1]["t"] < 22


def test_light_that_swings_without_rest_is_no_flashing_lamp():
    """It changes as fast as a lamp's edge, and in time with every second beat."""
    swung = skin(heart(), 18, light=lambda t: math.exp(0.24 * math.sin(2 * math.pi * 0.6 * t)))
    assert rates(play(swung)) == pytest.approx([72] * 9, abs=1)


@pytest.mark.parametrize("frames", [12, 15, 30])
@pytest.mark.parametrize("depth", [0, 0.006], ids=["photograph", "driver"])
def test_a_codecs_key_frames_are_no_pulse(frames, depth):
    """Each region drifts its own way between key frames, and all of them lean as blood does."""
    rng = np.random.default_rng(frames)
    drifts = 0.4 * BLOOD + 0.3 * rng.normal(size=(4, 3)) + 0.3 * rng.normal(size=(200, 4, 3))
    coded = []
    for index, o in enumerate(skin(heart(80, 3), 30, depth=depth)):
        errors = drifts[index // frames] * (index % frames) / frames + rng.normal(0, 0.05, (4, 3))
        regions = dict(zip(SKIN_REGIONS, map(tuple, o.skin[""] + errors), strict=True))
        coded.append(replace(o, skin=regions))
    given = [rate for rate in rates(play(coded), 0) if rate]
    assert len(given) >= 18 if depth else not given
    assert given == pytest.approx([80] * len(given), abs=5)
