import pytest

from tests.support.stories import heart, swinging, vitals


@pytest.mark.parametrize("per_min", [10, 15, 24])
def test_the_breathing_rate_is_found(per_min):
    beating = swinging((0.036, per_min), (0.029, 6))  # the simulated heart, without its chance
    given = [v["breaths_per_min"] for v in vitals(beating, 60)]
    assert given[45:] == pytest.approx([per_min] * 15, abs=1)


@pytest.mark.parametrize("per_min", [10, 15, 24])
def test_chance_in_the_intervals_may_hide_the_breathing_but_never_changes_its_rate(per_min):
    hearts = [heart(75, 4.5, seed, breaths_per_min=per_min) for seed in range(4)]
    seen = [v["breaths_per_min"] for beating in hearts for v in vitals(beating, 60)[45:]]
    given = [rate for rate in seen if rate]
    assert len(given) > len(seen) / 2
    assert given == pytest.approx([per_min] * len(given), abs=1)


@pytest.mark.parametrize(("bpm", "per_min"), [(72, 6), (54, 34)], ids=["slow", "quick"])
def test_breathing_that_the_beats_cannot_show_is_right_or_withheld(bpm, per_min):
    beating = heart(bpm, 4.5, breaths_per_min=per_min)
    seen = vitals(beating, 70, light=lambda t: 1 + 0.003 * beating.breath(t))
    given = [v["breaths_per_min"] for v in seen if v["breaths_per_min"]]
    assert given == pytest.approx([per_min] * len(given), abs=2)
