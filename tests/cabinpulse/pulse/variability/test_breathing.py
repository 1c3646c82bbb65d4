import pytest

from tests.support.stories import heart, vitals


@pytest.mark.parametrize("per_min", [10, 15, 24])
def test_the_breathing_rate_is_found(per_min):
    given = [v["breaths_per_min"] for v in vitals(heart(75, 4.5, breaths_per_min=per_min), 60)]
    assert given[45:] == pytest.approx([per_min] * 15, abs=1)


@pytest.mark.parametrize(("bpm", "per_min"), [(72, 6), (54, 34)], ids=["slow", "quick"])
def test_breathing_that_the_beats_cannot_show_is_right_or_withheld(bpm, per_min):
    beating = heart(bpm, 4.5, breaths_per_min=per_min)
    seen = vitals(beating, 70, light=lambda t: 1 + 0.003 * beating.breath(t))
    given = [v["breaths_per_min"] for v in seen if v["breaths_per_min"]]
    assert given == pytest.approx([per_min] * len(given), abs=2)
