"""RMSSD, SDNN, pNN50 and LF/HF, against hearts whose beats are known."""

import numpy as np
import pytest

from tests.support.commands import payloads
from tests.support.stories import Pulses, heart, play, skin, swinging, vitals, without_face

BREATHING_S = 0.85 + 0.03 * np.sin(2 * np.pi * np.arange(20) / 5)
NOT_SDNN = "rmssd_ms", "pnn50_percent"
NOISY = "pulse.max_beat_noise_ms=18"  # lets through what the default withholds
MAX_ERRORS = 6, 5, 10  # of RMSSD and SDNN in ms, and of pNN50 in points


def rmssd_ms(intervals_s):
    return 1000 * np.sqrt(np.mean(np.diff(intervals_s) ** 2))


def errors(beating, last):
    """Of the `vitals` at 75 s, against the true beats; infinite where it is withheld."""
    intervals_s = np.diff(beating.beats_between(15, 75))
    true = {
        "rmssd_ms": rmssd_ms(intervals_s),
        "sdnn_ms": 1000 * intervals_s.std(ddof=1),
        "pnn50_percent": 100 * np.mean(abs(np.diff(intervals_s)) > 0.05),
    }
    is_given = (last["hrv_window_s"] or 0) >= 59
    return [abs(last[k] - true[k]) if is_given else np.inf for k in true]


@pytest.mark.parametrize("noise", [0.02, 0.25])
def test_beats_and_hrv_match_the_true_heart(noise):
    beating = heart(variability_percent=4.5)
    true_beats = np.array(beating.beats_between(0, 75))
    messages = play(skin(beating, 75, noise=noise), NOISY)
    found = np.array([beat["t"] for beat in payloads(messages, "beat")])
    assert len(found) >= 0.8 * len(true_beats)
    assert np.abs(found[:, None] - true_beats).min(axis=1).max() < 0.08
    np.testing.assert_array_less(errors(beating, payloads(messages, "vitals")[-1]), MAX_ERRORS)


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0.02, 0.15, 0.25])
def test_hrv_is_as_close_for_the_middle_one_of_many_hearts(noise):
    hearts = {100 + seed: heart(72, 4.5, seed) for seed in range(11)}
    found = [errors(h, vitals(h, 75, NOISY, noise=noise, seed=s)[-1]) for s, h in hearts.items()]
    np.testing.assert_array_less(np.median(found, axis=0), MAX_ERRORS)


@pytest.mark.parametrize(("noise", "least_s"), [(0.05, 5), (0.6, 0)])
def test_two_wild_beats_do_not_make_a_lively_heart_pass_for_a_steady_one(noise, least_s):
    """Its intervals nearly alternate, as timing noise makes them do. Their SDNN is 49 ms."""
    beating = Pulses(0.77 + 0.07 * np.sin(2 * np.pi * np.arange(23) / 2.3))
    beating.beats[28:30] += 0.1, -0.1
    seen = payloads(play(skin(beating, 46, noise=noise), "pulse.max_hrv_error_ms=8"), "vitals")
    given = [v["sdnn_ms"] for v in seen if v["sdnn_ms"] is not None]
    assert len(given) >= least_s and sum(v["pr_bpm"] is not None for v in seen) >= 25
    assert given == pytest.approx([49] * len(given), abs=12)


def test_the_swing_of_clean_beats_is_not_taken_for_noise():
    """Their RMSSD is 23.6 ms, and their SDNN 21.2."""
    seen = vitals(swinging((0.03, 15), period_s=0.75), 85)[-45:]
    assert [v["rmssd_ms"] for v in seen] == pytest.approx([23.6] * 45, abs=6)
    assert [v["sdnn_ms"] for v in seen] == pytest.approx([21.2] * 45, abs=4)


def test_a_regular_pulse_has_almost_no_variability_and_none_before_30_s_of_beats():
    given = [v for v in vitals(heart(), 45) if v["rmssd_ms"] is not None]
    assert given[0]["t"] >= 35
    assert given[0]["hrv_window_s"] == 30
    assert max(v["rmssd_ms"] for v in given) < 5


@pytest.mark.parametrize(("noise", "least_s"), [(0.1, 25), (0.2, 25), (0.3, 20), (0.45, 0)])
def test_noise_is_not_taken_for_variability_or_breathing(noise, least_s):
    """HRV can be given in the last 30 s. In the most noise RMSSD may go, but SDNN must stay."""
    seen = vitals(Pulses([0.8]), 66, NOISY, noise=noise)
    given = [v["rmssd_ms"] for v in seen if v["rmssd_ms"] is not None]
    assert len(given) >= least_s and sum(v["sdnn_ms"] is not None for v in seen) >= 20
    assert max(given, default=0) < 12
    assert {v["breaths_per_min"] for v in seen} == {None}


@pytest.mark.parametrize(
    "shares",
    [(2,), (0.5, 0.5), (0.55, 1.45), (0.8, 1.2), (0.75,)],
    ids=["missed", "extra", "very early", "early", "early without a pause"],
)
def test_an_odd_beat_does_not_reach_hrv(shares):
    last = vitals(Pulses([*BREATHING_S, *(0.85 * np.array(shares))]), 50)[-1]
    assert last["rmssd_ms"] == pytest.approx(rmssd_ms(BREATHING_S), abs=4)
    assert last["sdnn_ms"] == pytest.approx(1000 * BREATHING_S.std(), abs=4)


def test_deep_breathing_is_not_irregular():
    beating = swinging((0.12, 13), period_s=0.95)
    last = vitals(beating, 50)[-1]
    assert last["rmssd_ms"] == pytest.approx(rmssd_ms(np.diff(beating.beats[:100])), rel=0.08)


@pytest.mark.parametrize(("slow_s", "quick_s"), [(0.04, 0.02), (0.02, 0.04)])
def test_lf_hf_is_the_ratio_of_the_swings_after_two_minutes(slow_s, quick_s):
    seen = vitals(swinging((slow_s, 6), (quick_s, 15)), 132)
    assert {v["lf_hf"] for v in seen[:120]} == {None}
    assert seen[-1]["lf_hf"] == pytest.approx((slow_s / quick_s) ** 2, rel=0.25)


def test_the_rate_and_sdnn_outlast_rmssd_in_noise():
    noisy = skin(heart(variability_percent=4.5), 75, noise=0.6)
    alone = payloads(play(noisy), "vitals")[-1]
    assert (alone["state"], alone["rmssd_ms"], alone["hrv_reason"]) == ("ok", None, "noisy_beats")
    assert errors(heart(variability_percent=4.5), alone | dict.fromkeys(NOT_SDNN, 0))[1] < 10


@pytest.mark.parametrize("true_ms", [10, 30, 120])
def test_hearts_that_differ_are_told_apart(true_ms):
    beating = heart(62, rmssd_ms=true_ms)
    last = vitals(beating, 75, noise=0.05)[-1]
    rmssd_error, sdnn_error, _ = errors(beating, last)
    assert last["rmssd_ms"] == pytest.approx(true_ms, rel=0.2, abs=3)
    assert rmssd_error / 2 <= last["rmssd_error_ms"] < 10  # one in five lies outside the bound
    assert sdnn_error / 2 <= last["sdnn_error_ms"] < 10


def test_the_window_starts_again_after_a_long_break():
    lost = without_face(skin(heart(variability_percent=4.5), 100), 45, 55)
    seen = {v["t"]: v for v in payloads(play(lost), "vitals")}
    assert (seen[80]["sdnn_ms"], seen[80]["hrv_reason"]) == (None, "too_few_beats")
    assert 30 <= seen[100]["hrv_window_s"] <= 45
