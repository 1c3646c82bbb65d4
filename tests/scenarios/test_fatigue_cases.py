"""Inputs that break other driver monitors, as simulated pictures through the real face models."""

from dataclasses import replace

import av
import cv2
import numpy as np
import pytest

from cabinlab.simulator.catalogue import SCENARIOS
from cabinlab.simulator.driver import SimulatedDriver
from tests.support import eyewear
from tests.support.commands import payloads, replay
from tests.support.drives import BASE, FPS, cabin, draw, draw_until, landmarks_of, watch, with_noise


def kinds(messages):
    return [event["kind"] for event in payloads(messages, "event")]


@pytest.mark.parametrize(
    "look",
    [{}, {"skin_tone": 6}, {"infrared": True}, {"brightness": 0.25, "noise_levels": 3}],
    ids=str,
)
def test_shut_eyes_in_a_still_head_give_each_event_on_time(look):
    still = replace(BASE, sway_px=0, blinks_per_min=0, closures_per_min=6, closure_s=6.5)
    images, start_t = draw_until("closures", 6.4, still, **look)
    events = payloads(watch(images), "event")
    assert [e["kind"] for e in events] == ["microsleep", "sleep", "unresponsive"]
    assert [e["start_t"] for e in events] == pytest.approx([start_t] * 3, abs=0.15)
    assert [e["t"] - start_t for e in events] == pytest.approx([1, 3, 6], abs=0.3)


@pytest.fixture(scope="module")
def staring():
    images = draw(9, blinks_per_min=0)
    return images, landmarks_of(images[0])


@pytest.mark.parametrize("cover", eyewear.COVERS, ids=lambda cover: cover.__name__)
def test_eyes_covered_from_the_start_are_unknown(staring, cover):
    images, landmarks = staring
    messages = watch([cover(image, landmarks) for image in images[: 4 * FPS + 1]])
    assert kinds(messages) == []
    assert {(s["eyes"], s["level"]) for s in payloads(messages, "fatigue")} == {("unknown",) * 2}


@pytest.mark.slow
@pytest.mark.parametrize("gain", [4, 12])
def test_headlights_at_night_do_not_make_the_level_flap(gain):
    images = draw(46, brightness=0.3, noise_levels=3)
    for index in range(len(images)):
        if (index / FPS + 0.25) % 15 < 0.5 and index > FPS:  # each lies across a whole second
            images[index] = cv2.convertScaleAbs(images[index], alpha=gain, beta=5 * gain)
    messages = watch(images)
    assert set(kinds(messages)) == {"blink"}
    assert {second["level"] for second in payloads(messages, "fatigue")} == {"alert"}


def test_talking_and_glancing_raise_nothing():
    messages = watch(draw(18, talking=True, glances_per_min=12, sway_px=3, light="trees"))
    assert set(kinds(messages)) == {"blink"}
    assert {(s["level"], *s["flags"]) for s in payloads(messages, "fatigue")} == {("alert",)}


def starts(messages, kind):
    return [e["start_t"] for e in payloads(messages, "event") if e["kind"] == kind]


def assert_finds_each_closure_and_yawn(messages, truth, end_t):
    for kind, spells, wait_s in ("microsleep", "closures", 1.5), ("yawn", "yawns", 3.5):
        due_t = [spell["start_t"] for spell in truth[spells] if spell["start_t"] < end_t - wait_s]
        assert starts(messages, kind)[: len(due_t)] == pytest.approx(due_t, abs=1)
        assert len(starts(messages, kind)) <= len(truth[spells])


@pytest.mark.slow
def test_the_drowsy_driver_is_flagged_within_a_minute_and_is_drowsy_before_a_microsleep():
    driver = SimulatedDriver(replace(SCENARIOS["drowsy"], width_px=320, fps=FPS), 90)
    messages = watch([frame.image for frame in driver])
    seconds, microsleep_t = payloads(messages, "fatigue"), starts(messages, "microsleep")[0]
    assert_finds_each_closure_and_yawn(messages, driver.truth(), 90)
    assert "yawning" in seconds[59]["flags"] and seconds[59]["level"] != "alert"
    assert {"slow_blinks", "yawning"} <= set(seconds[int(microsleep_t) - 5]["flags"])
    levels = np.array([second["level"] for second in seconds])
    assert set(levels[:30]) == {"alert"}
    assert np.argmax(levels == "tiring") < np.argmax(levels == "drowsy") < microsleep_t - 5


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_closure_is_found_before_during_and_after_a_yawn(seed):
    habits = {"yawns_per_min": 5, "closures_per_min": 6, "blinks_per_min": 0}
    driver = SimulatedDriver(replace(BASE, seed=seed, **habits), 30)
    assert_finds_each_closure_and_yawn(watch([frame.image for frame in driver]), driver.truth(), 30)


@pytest.fixture(scope="module")
def open_and_shut():
    images, _ = draw_until("closures", 1, sway_px=0, blinks_per_min=0, closures_per_min=6)
    return images[0], images[-1]


def filmed(*spells):
    return watch(list(with_noise(image for image, s in spells for _ in range(round(s * FPS)))))


def test_a_wink_is_no_closure(open_and_shut):
    awake, asleep = open_and_shut
    assert kinds(filmed((awake, 2), (np.hstack([awake[:, :160], asleep[:, 160:]]), 3))) == []


def test_an_eye_outside_the_picture_is_not_measured(open_and_shut):
    awake, asleep = (np.ascontiguousarray(image[:, :172]) for image in open_and_shut)
    assert kinds(filmed((awake, 2), (asleep, 3.3))) == ["microsleep", "sleep"]


def test_a_face_whose_eyes_have_left_the_picture_is_cut_off(open_and_shut):
    rising = [(np.roll(open_and_shut[0], -rows, 0), 0.2) for rows in range(0, 100, 4)]
    last = payloads(filmed(*rising, (rising[-1][0], 2.5)), "fatigue")[-1]
    assert (last["level"], last["eyes_reason"]) == ("unknown", "cut_off")


def test_a_picture_that_freezes_behind_an_encoder_is_unknown_within_10_s(staring, tmp_path):
    images = [*staring[0][: 2 * FPS], *[staring[0][2 * FPS]] * 12 * FPS, *staring[0][2 * FPS :]]
    with av.open(tmp_path / "frozen.ts", "w") as file:
        stream = file.add_stream("libx264", FPS, {"g": "20", "b": "200k", "tune": "zerolatency"})
        stream.height, stream.width = images[0].shape[:2]
        for image in [*images, None]:
            file.mux(stream.encode(None if image is None else av.VideoFrame.from_ndarray(image)))
    seconds = {s["t"]: s for s in payloads(replay(tmp_path / "frozen.ts"), "fatigue")}
    assert {(seconds[t]["level"], seconds[t]["eyes_reason"]) for t in (12, 13)} == {
        ("unknown", "frozen")
    }
    assert (seconds[1]["level"], seconds[17]["level"]) == ("alert", "alert")


def test_eyes_that_are_covered_for_a_while_are_unknown_and_then_open_again(staring):
    images, landmarks = staring
    messages = watch(
        [eyewear.hand(i, landmarks) if 2.5 < n / FPS < 7.5 else i for n, i in enumerate(images)]
    )
    eyes = [second["eyes"] for second in payloads(messages, "fatigue")]
    assert eyes[1:8] == ["open", *["unknown"] * 5, "open"]
    assert set(kinds(messages)) <= {"blink"}


@pytest.mark.parametrize(("seat", "changes"), [((320, 1.5), 0), ((180, 1.0), 1)])
def test_a_face_of_another_size_and_place_is_a_new_driver(portrait, seat, changes):
    before, empty, after = cabin(portrait, (320, 1.5)), cabin(portrait), cabin(portrait, seat)
    messages = watch([before] * 4 * FPS + [empty] * 12 * FPS + [after] * 8 * FPS)
    assert kinds(messages) == ["driver_changed"] * changes


@pytest.mark.parametrize(
    ("habit", "seconds", "rules"),
    [
        ({}, 19, ["repeated"]),
        ({"phone_looks_per_min": 5, "phone_look_s": 7}, 8, ["long", "not_back"]),
    ],
    ids=["many looks", "one long look"],
)
def test_the_texting_driver_is_looking_away_and_never_asleep(habit, seconds, rules):
    texting = replace(SCENARIOS["texting"], width_px=320, fps=FPS, **habit)
    messages = watch(draw_until("phone_looks", seconds, texting)[0])
    events = [event for event in payloads(messages, "event") if event["kind"] != "blink"]
    assert {event["kind"] for event in events} == {"looking_away"}
    assert set(rules) <= {event["rule"] for event in events}
    assert {second["basis"] for second in payloads(messages, "attention")} == {"eyes"}
