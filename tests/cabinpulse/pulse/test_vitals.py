import math
from dataclasses import replace

import numpy as np
import pytest

from cabinpulse.observation import Observation
from tests.support.commands import payloads, values
from tests.support.stories import heart, play, skin, without_face


def rates(messages, from_t=10):
    return [v["pr_bpm"] for v in payloads(messages, "vitals") if v["t"] >= from_t]


def states(messages):
    return {v["t"]: v["state"] for v in payloads(messages, "vitals")}


@pytest.mark.parametrize("method", ["pos", "green"])
@pytest.mark.parametrize("bpm", [45, 66, 73.5, 110, 160])
def test_the_rate_is_right_across_the_range(bpm, method):
    messages = play(skin(heart(bpm), 20), f"pulse.method={method}")
    assert rates(messages) == pytest.approx([bpm] * 11, abs=1)
    assert payloads(messages, "vitals")[-1]["method"] == method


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
    "options",
    [{"noise": 0}, {"noise": 0.2}, {"light": lambda t: 1 + 0.01 * math.sin(2 * math.pi * 1.3 * t)}],
    ids=["frozen", "noise", "lamp"],
)
def test_skin_without_a_pulse_gives_no_rate_and_no_beat(options):
    messages = play(skin(heart(), 60, depth=0, **options))
    assert set(rates(messages, 0)) == {None}
    assert payloads(messages, "beat") == []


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


def test_beats_and_hrv_match_the_true_heart():
    beating = heart(variability_percent=4.5)
    messages = play(skin(beating, 75))
    true_beats = np.array(beating.beats_between(0, 75))
    found = np.array([beat["t"] for beat in payloads(messages, "beat")])
    assert len(found) >= len(true_beats) - 10
    assert np.abs(found[:, None] - true_beats).min(axis=1).max() < 0.06
    intervals_ms = 1000 * np.diff(true_beats[true_beats > 15])
    last = payloads(messages, "vitals")[-1]
    assert last["hrv_window_s"] == 60
    assert last["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(np.diff(intervals_ms) ** 2)), abs=4)
    assert last["sdnn_ms"] == pytest.approx(intervals_ms.std(ddof=1), abs=4)


def test_a_regular_pulse_has_almost_no_variability_and_none_before_30_s_of_beats():
    given = [v for v in payloads(play(skin(heart(), 45)), "vitals") if v["rmssd_ms"] is not None]
    assert given[0]["t"] >= 35
    assert given[0]["hrv_window_s"] == 30
    assert max(v["rmssd_ms"] for v in given) < 8


def test_noisy_beats_keep_the_rate_and_lose_hrv():
    last = payloads(play(skin(heart(), 60, noise=0.3)), "vitals")[-1]
    assert (last["state"], last["rmssd_ms"], last["hrv_reason"]) == ("ok", None, "noisy_beats")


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
