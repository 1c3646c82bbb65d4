import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from tests.support.commands import payloads, rates
from tests.support.stories import Pulses, as_wave, heart, play, skin


@pytest.mark.parametrize(
    ("bpm", "method"),
    [*product([45, 66, 69, 73.5, 110, 130, 160], ["pos"]), *product([45, 73.5, 160], ["green"])],
)
def test_the_rate_is_right_across_the_range(bpm, method):
    messages = play(skin(heart(bpm), 15), f"pulse.method={method}")
    assert rates(messages) == pytest.approx([bpm] * 6, abs=1)
    assert payloads(messages, "vitals")[-1]["method"] == method


@pytest.mark.parametrize("bpm", [42, 45, 60])
def test_a_strong_reflected_wave_does_not_double_the_rate(bpm):
    beating = Pulses([60 / bpm], reflection=0.6)
    assert rates(play(skin(beating, 25)), 12) == pytest.approx([bpm] * 14, abs=1)


@pytest.mark.parametrize("start_bpm", [60, 110])
def test_a_change_of_one_beat_a_second_is_followed_up_and_down(start_bpm):
    beating = heart(start_bpm, 1.0, pulse_rise_bpm=35)
    true_rates = [beating.rate_bpm(t) for t in range(10, 86)]
    assert rates(play(skin(beating, 85, noise=0.1))) == pytest.approx(true_rates, abs=1.5)


@pytest.mark.slow
def test_quality_is_the_chance_of_being_right():
    noises = np.linspace(0.5, 2.2, 8)
    runs = [play(skin(heart(80, 3), 50, noise=n, seed=seed)) for seed, n in enumerate(noises)]
    given = [v for run in runs for v in payloads(run, "vitals") if v["pr_bpm"]]
    right = [abs(v["pr_bpm"] - heart(80, 3).rate_bpm(v["t"])) <= 5 for v in given]
    assert 50 < len(given) < 300  # the noisiest are withheld
    assert np.mean(right) == pytest.approx(np.mean([v["quality"] for v in given]), abs=0.03)


def test_a_clipped_region_or_channel_does_not_hide_the_pulse():
    clipped = [
        replace(o, skin={"burnt": (255, 255, 255), "red": (255, *o.skin[""][1:])})
        for o in skin(heart(), 15)
    ]
    assert rates(play(clipped)) == pytest.approx([72] * 6, abs=1)


@pytest.mark.parametrize(("outside_bpm", "inside_bpm"), [((38, 39.5), 42), ((184,), 177)])
def test_a_rhythm_outside_the_range_is_not_moved_to_its_edge(outside_bpm, inside_bpm):
    for bpm in outside_bpm:
        assert set(rates(play(skin(heart(bpm), 20)))) == {None}
    assert rates(play(skin(heart(inside_bpm), 14))) == pytest.approx([inside_bpm] * 5, abs=1)


def test_a_steady_lamp_rhythm_does_not_hide_the_pulse():
    lit = skin(heart(), 15, noise=0.1, light=lambda t: 1 + 0.05 * math.sin(2 * math.pi * 1.7 * t))
    assert rates(play(lit)) == pytest.approx([72] * 6, abs=1)


def test_a_noisy_region_does_not_spoil_a_clean_one():
    clean, noisy = skin(heart(), 15), skin(heart(), 15, depth=0, noise=3)
    both = [
        replace(a, skin={"a": a.skin[""], "b": b.skin[""]})
        for a, b in zip(clean, noisy, strict=True)
    ]
    assert rates(play(both)) == pytest.approx([72] * 6, abs=1)


def test_pedals_at_half_the_pulse_rate_do_not_halve_it():
    def pedals(t):
        return 1 + 0.015 * np.clip((t - 60) / 10, 0, 1) * math.sin(2 * math.pi * 62 / 60 * t)

    cycling = skin(heart(124, 1), 100, noise=0.1, light=pedals)
    given = [r for r in rates(play(as_wave(cycling))) if r]
    assert len(given) >= 50
    assert given == pytest.approx([124] * len(given), abs=3)


@pytest.mark.parametrize("blood", [(0.05, 1, 0.95), (0.55, 1, 0.3)], ids=str)
def test_a_camera_with_other_colours_gives_the_rate(blood):
    seen = skin(heart(), 30, noise=0.2, blood=np.array(blood))
    assert rates(play(seen), 12) == pytest.approx([72] * 19, abs=1.5)
