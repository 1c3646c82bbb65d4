import math
from dataclasses import replace

import numpy as np
import pytest

from cabinpulse.observation import Observation
from tests.support.commands import payloads, rates, states, values
from tests.support.stories import Pulses, heart, play, skin, without_face


@pytest.mark.parametrize("method", ["pos", "green"])
@pytest.mark.parametrize("bpm", [45, 66, 69, 73.5, 110, 130, 160])
def test_the_rate_is_right_across_the_range(bpm, method):
    messages = play(skin(heart(bpm), 20), f"pulse.method={method}")
    assert rates(messages) == pytest.approx([bpm] * 11, abs=1)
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


def test_quality_is_the_chance_of_being_right():
    noises = np.linspace(0.5, 2.2, 8)
    runs = [play(skin(heart(80, 3), 50, noise=n, seed=seed)) for seed, n in enumerate(noises)]
    given = [v for run in runs for v in payloads(run, "vitals") if v["pr_bpm"]]
    right = [abs(v["pr_bpm"] - heart(80, 3).rate_bpm(v["t"])) <= 5 for v in given]
    assert 50 < len(given) < 300  # the noisiest are withheld
    assert np.mean(right) == pytest.approx(np.mean([v["quality"] for v in given]), abs=0.03)


@pytest.mark.parametrize("gain", [1.3, 1.03, np.array([1.06, 1, 0.9])], ids=str)
@pytest.mark.parametrize("method", ["pos", "green"])
def test_steps_in_exposure_or_white_balance_cost_no_second(method, gain):
    stepped = skin(heart(), 25, light=lambda t: 0.7 * gain ** (t // 4 % 2))
    assert rates(play(stepped, f"pulse.method={method}")) == pytest.approx([72] * 16, abs=1)


def test_a_clipped_region_or_channel_does_not_hide_the_pulse():
    clipped = [
        replace(o, skin={"burnt": (255, 255, 255), "red": (255, *o.skin[""][1:])})
        for o in skin(heart(), 15)
    ]
    assert rates(play(clipped)) == pytest.approx([72] * 6, abs=1)


@pytest.mark.parametrize("codec_noise", [0, 0.003])
def test_repeated_frames_count_once(codec_noise):
    def repeated(times):
        fresh, rng = skin(heart(), 20), np.random.default_rng(0)
        held = [np.array(fresh[i - i % times].skin[""]) for i in range(len(fresh))]
        noisy = (colour + rng.normal(0, codec_noise, 3) for colour in held)
        return play(replace(o, skin={"": tuple(c)}) for o, c in zip(fresh, noisy, strict=True))

    assert rates(repeated(2)) == pytest.approx([72] * 11, abs=1)
    assert {state for t, state in states(repeated(15)).items() if t > 3} == {"low_frame_rate"}


@pytest.mark.parametrize("fps", [15, 25, 29.97, 60])
def test_the_rate_does_not_depend_on_the_frame_rate(fps):
    assert rates(play(skin(heart(), 15.5, fps))) == pytest.approx([72] * 6, abs=1)


@pytest.mark.parametrize("bpm", [38, 39.5, 184])
def test_a_rhythm_outside_the_range_is_not_moved_to_its_edge(bpm):
    assert set(rates(play(skin(heart(bpm), 20)))) == {None}


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_a_given_wave_works_in_any_unit(scale):
    beating = heart()
    wave = [
        Observation(i / 30, pulse=scale * (5 + beating.blood_volume(i / 30))) for i in range(451)
    ]
    assert rates(play(wave)) == pytest.approx([72] * 6, abs=1)


def test_a_grey_camera_gives_a_rate_from_its_one_channel():
    grey = [replace(o, skin={"": (o.skin[""][1],) * 3}) for o in skin(heart(), 15)]
    last = payloads(play(grey), "vitals")[-1]
    assert (last["pr_bpm"], last["method"]) == (pytest.approx(72, abs=1), "grey")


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


@pytest.mark.parametrize(
    ("level", "state"), [(90, "no_face"), (1, "too_dark"), (255, "too_bright")]
)
def test_a_lost_face_gives_a_reason_and_then_recovers(level, state):
    messages = play(without_face(skin(heart(), 32), 15.5, 20.5, scene_level=level))
    seen = states(messages)
    assert [seen[t] for t in (15, 16, 20, 22, 32)] == ["ok", state, state, "warming_up", "ok"]
    for vitals in payloads(messages, "vitals"):
        assert (vitals["pr_bpm"] is not None) == (vitals["state"] == "ok")
        assert (vitals["rmssd_ms"] is None) == (vitals["hrv_reason"] is not None)


def test_too_few_frames_a_small_face_and_a_silent_camera_are_named():
    assert states(play(skin(heart(), 12, fps=5)))[12] == "low_frame_rate"
    assert (
        states(play([replace(o, face_width_px=30) for o in skin(heart(), 2)]))[2]
        == "face_too_small"
    )
    assert states(play([o for o in skin(heart(), 20) if not 12 < o.t < 18]))[15] == "no_camera"


def test_no_interval_spans_a_gap():
    messages = play([o for o in skin(heart(), 25) if not 15.1 < o.t < 15.6])
    spans = [
        (b["t"] - b["ibi_ms"] / 1000, b["t"]) for b in payloads(messages, "beat") if b["ibi_ms"]
    ]
    assert spans[-1][1] > 22
    assert not [span for span in spans if span[0] < 15.6 and span[1] > 15.1]
    assert rates(messages) == pytest.approx([72] * 16, abs=1.5)


def test_later_frames_change_nothing_earlier():
    observations = skin(heart(variability_percent=4), 30)
    whole, start = values(play(observations)), values(play(observations[:600]))
    for name, published in start.items():
        assert whole[name][: len(published)] == published
