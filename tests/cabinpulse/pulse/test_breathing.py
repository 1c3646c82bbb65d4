import numpy as np
import pytest

from tests.support.stories import heart, swinging, vitals


@pytest.mark.parametrize("per_min", [10, 24])
def test_the_breathing_rate_is_found(per_min):
    beating = swinging((0.036, per_min), (0.029, 6))  # the simulated heart, without its chance
    given = [v["breaths_per_min"] for v in vitals(beating, 52)]
    assert given[45:] == pytest.approx([per_min] * 7, abs=1)


def test_chance_in_the_intervals_may_hide_the_breathing_but_never_changes_its_rate():
    errors = [
        v["breaths_per_min"] - per_min
        for seed, per_min in enumerate([10, 15, 24] * 2)
        for v in vitals(heart(75, 4.5, seed, breaths_per_min=per_min), 60)[45:]
        if v["breaths_per_min"]
    ]
    assert len(errors) > 6 * 15 / 2
    assert max(map(abs, errors)) <= 1


def breaths_in_light_that_moves_with_them(beating, per_min, seconds):
    seen = vitals(beating, seconds, light=lambda t: 1 + 0.003 * beating.breath(t))
    assert seen[-1]["sdnn_ms"]
    given = [v["breaths_per_min"] for v in seen if v["breaths_per_min"]]
    assert given == pytest.approx([per_min] * len(given), abs=2)
    return given


@pytest.mark.parametrize(("bpm", "per_min"), [(72, 6), (54, 34)], ids=["slow", "quick"])
def test_breathing_that_the_beats_cannot_show_is_right_or_withheld(bpm, per_min):
    breaths_in_light_that_moves_with_them(heart(bpm, 4.5, breaths_per_min=per_min), per_min, 70)


def test_usual_breathing_is_given_in_the_same_light():
    beating = swinging((0.036, 15), (0.029, 6))
    beating.breath = lambda t: np.sin(2 * np.pi * 15 / 60 * t)
    assert len(breaths_in_light_that_moves_with_them(beating, 15, 52)) >= 7
