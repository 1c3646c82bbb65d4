from dataclasses import replace

import numpy as np
import pytest

from tests.support.commands import payloads, rates, states, values
from tests.support.stories import as_wave, grey, heart, play, skin, without_face


@pytest.mark.parametrize("gain", [1.3, 1.03, np.array([1.06, 1, 0.9])], ids=str)
@pytest.mark.parametrize("method", ["pos", "green"])
def test_steps_in_exposure_or_white_balance_cost_no_second(method, gain):
    stepped = skin(heart(), 18, light=lambda t: 0.7 * gain ** (t // 4 % 2))
    assert rates(play(stepped, f"pulse.method={method}")) == pytest.approx([72] * 9, abs=1)


def test_a_step_in_exposure_leaves_less_than_a_pulse_in_the_wave():
    def wave(gain):
        stepped = grey(skin(heart(), 18, light=lambda t: gain if t < 14 else 1))
        sent = payloads(play(stepped, "pulse.publish_wave=true"), "wave")[12:]
        return np.concatenate([second["samples"] for second in sent])

    steady = wave(1)
    assert np.abs(wave(0.7) - steady).max() < np.ptp(steady) / 2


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


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_a_given_wave_works_in_any_unit(scale):
    assert rates(play(as_wave(skin(heart(), 15), scale))) == pytest.approx([72] * 6, abs=1)


@pytest.mark.parametrize("method", ["auto", "pos"])
def test_a_grey_camera_gives_a_rate_from_its_one_channel_but_no_hrv(method):
    last = payloads(play(grey(skin(heart(), 45)), f"pulse.method={method}"), "vitals")[-1]
    assert (last["pr_bpm"], last["method"]) == (pytest.approx(72, abs=1), "grey")
    assert (last["rmssd_ms"], last["sdnn_ms"], last["hrv_reason"]) == (None, None, "no_colour")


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


def test_later_frames_change_nothing_earlier():
    observations = skin(heart(variability_percent=4), 24)
    whole, start = values(play(observations)), values(play(observations[:600]))
    assert len(start["beat"]) >= 8 and start["vitals"][-1]["pr_bpm"]
    for name, published in start.items():
        assert whole[name][: len(published)] == published


def test_a_short_loss_of_the_face_is_bridged():
    messages = play(without_face(skin(heart(), 25, noise=0.1), 15.2, 17.2))
    assert rates(messages, 18) == pytest.approx([72] * 8, abs=2)


def test_a_trace_from_an_emitter_that_lights_every_other_frame_gives_a_rate():
    lit = skin(heart(), 15, light=lambda t: 0.03 if round(30 * t) % 2 else 1)
    assert rates(play(grey(lit))) == pytest.approx([72] * 6, abs=1)


def test_the_wave_is_published_on_request_with_beats_up():
    beating = heart()
    assert payloads(play(skin(beating, 3)), "wave") == []
    waves = payloads(play(skin(beating, 20), "pulse.publish_wave=true"), "wave")
    assert [wave["t"] for wave in waves] == list(range(1, 21))
    assert waves[0]["samples"] is None
    assert {(wave["rate_hz"], len(wave["samples"])) for wave in waves[10:]} == {(30, 30)}
    samples = np.concatenate([wave["samples"] for wave in waves[10:]])
    volume = [beating.blood_volume(t) for t in 10 + np.arange(300) / 30]
    assert np.corrcoef(samples, volume)[0, 1] > 0.6


def test_no_interval_spans_a_gap():
    messages = play([o for o in skin(heart(), 25) if not 15.1 < o.t < 15.6])
    spans = [
        (b["t"] - b["ibi_ms"] / 1000, b["t"]) for b in payloads(messages, "beat") if b["ibi_ms"]
    ]
    assert spans[-1][1] > 22
    assert not [span for span in spans if span[0] < 15.6 and span[1] > 15.1]
    assert rates(messages) == pytest.approx([72] * 16, abs=1.5)
