"""RMSSD, SDNN, pNN50 and LF/HF, against hearts whose beats are known."""

import numpy as np
import pytest

from cabinpulse.config import PulseConfig
from cabinpulse.pulse.beats.beat_tracker import TimedBeat
from cabinpulse.pulse.beats.beat_validator import Beat
from cabinpulse.pulse.fitted.calibration import load_calibration
from cabinpulse.pulse.variability.hrv import HrvWindow
from tests.support.commands import payloads
from tests.support.stories import Pulses, heart, play, skin, swinging, vitals, without_face

BREATHING_S = 0.85 + 0.03 * np.sin(2 * np.pi * np.arange(20) / 5)
NOT_SDNN = "rmssd_ms", "pnn50_percent"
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
    return [abs(last[k] - true[k]) if last["hrv_window_s"] == 60 else np.inf for k in true]


@pytest.mark.parametrize("noise", [0.02, 0.25])
def test_beats_and_hrv_match_the_true_heart(noise):
    beating = heart(variability_percent=4.5)
    true_beats = np.array(beating.beats_between(0, 75))
    messages = play(skin(beating, 75, noise=noise))
    found = np.array([beat["t"] for beat in payloads(messages, "beat")])
    assert len(found) >= 0.8 * len(true_beats)
    assert np.abs(found[:, None] - true_beats).min(axis=1).max() < 0.08
    np.testing.assert_array_less(errors(beating, payloads(messages, "vitals")[-1]), MAX_ERRORS)


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0.02, 0.15, 0.25])
def test_hrv_is_as_close_for_the_middle_one_of_many_hearts(noise):
    hearts = {100 + seed: heart(72, 4.5, seed) for seed in range(11)}
    found = [errors(h, vitals(h, 75, noise=noise, seed=seed)[-1]) for seed, h in hearts.items()]
    np.testing.assert_array_less(np.median(found, axis=0), MAX_ERRORS)


@pytest.mark.parametrize("misfit_ms", [13, 20])
@pytest.mark.parametrize("wild_ms", [0, 220])
def test_two_wild_beats_do_not_make_a_lively_heart_pass_for_a_steady_one(wild_ms, misfit_ms):
    window, t = HrvWindow(PulseConfig(), load_calibration(None)), 0.0
    for n in range(40):
        ibi_ms = 770 + 45 * np.sin(2 * np.pi * n / 5.3)  # an SDNN of 32 ms
        t += ibi_ms / 1000
        size = 0.005 * np.exp(0.2 * np.sin(1.9 * n))
        timed = TimedBeat(t, 0.99, 14 * np.sin(n**2), 0.9, misfit_ms, size, 75)
        if wild_ms and n in (12, 13):
            timed = TimedBeat(t, 0.72, wild_ms * (-1) ** n, 0.2, 2.8 * misfit_ms, size, 75)
        is_lost = 8 <= n <= 11 or n in (15, 16) or 19 <= n <= 23
        window.add(Beat(timed, None if is_lost else ibi_ms))
    hrv = window.measure(t + 1)
    withheld = wild_ms and (hrv.sdnn_ms, hrv.reason) == (None, "noisy_beats")
    assert withheld or hrv.sdnn_ms == pytest.approx(32, abs=8)


def test_a_regular_pulse_has_almost_no_variability_and_none_before_30_s_of_beats():
    given = [v for v in vitals(heart(), 45) if v["rmssd_ms"] is not None]
    assert given[0]["t"] >= 35
    assert given[0]["hrv_window_s"] == 30
    assert max(v["rmssd_ms"] for v in given) < 5


@pytest.mark.parametrize("noise", [0.1, 0.2, 0.3, 0.45])
def test_noise_is_not_taken_for_variability_or_breathing(noise):
    seen = vitals(Pulses([0.8]), 90, noise=noise)
    assert max(v["rmssd_ms"] or 0 for v in seen) < 12
    assert {v["breaths_per_min"] for v in seen} == {None}


def test_noisy_beats_keep_the_rate_and_lose_hrv():
    last = vitals(heart(), 60, noise=0.7)[-1]
    assert (last["state"], last["rmssd_ms"], last["hrv_reason"]) == ("ok", None, "noisy_beats")


@pytest.mark.parametrize(
    "shares",
    [(2,), (0.5, 0.5), (0.55, 1.45), (0.8, 1.2), (0.75,)],
    ids=["missed", "extra", "very early", "early", "early without a pause"],
)
def test_an_odd_beat_does_not_reach_hrv(shares):
    last = vitals(Pulses([*BREATHING_S, *(0.85 * np.array(shares))]), 70)[-1]
    assert last["rmssd_ms"] == pytest.approx(rmssd_ms(BREATHING_S), abs=4)
    assert last["sdnn_ms"] == pytest.approx(1000 * BREATHING_S.std(), abs=4)


def test_deep_breathing_is_not_irregular():
    beating = swinging((0.12, 13), period_s=0.95)
    last = vitals(beating, 70)[-1]
    assert last["rmssd_ms"] == pytest.approx(rmssd_ms(np.diff(beating.beats[:100])), rel=0.08)


@pytest.mark.parametrize(("slow_s", "quick_s"), [(0.04, 0.02), (0.02, 0.04)])
def test_lf_hf_is_the_ratio_of_the_swings_after_two_minutes(slow_s, quick_s):
    seen = vitals(swinging((slow_s, 6), (quick_s, 15)), 132)
    assert {v["lf_hf"] for v in seen[:120]} == {None}
    assert seen[-1]["lf_hf"] == pytest.approx((slow_s / quick_s) ** 2, rel=0.25)


def test_sdnn_outlasts_rmssd_in_noise():
    noisy = skin(heart(variability_percent=4.5), 75, noise=0.6)
    alone = payloads(play(noisy), "vitals")[-1]
    assert (alone["rmssd_ms"], alone["hrv_reason"]) == (None, "noisy_beats")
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
