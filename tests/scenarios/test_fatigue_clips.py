"""Real faces, whose events are model-labelled; also dimmed, covered and spliced."""

from functools import lru_cache

import cv2
import numpy as np
import pytest

from tests.support import eyewear
from tests.support.commands import payloads, recording, replay, values
from tests.support.drives import frames_of, landmarks_of, watch, with_noise

CLOSURES_AND_YAWNS = ("microsleep", "sleep", "unresponsive", "yawn")


def starts(messages, *kinds):
    return [e["start_t"] for e in payloads(messages, "event") if e["kind"] in kinds]


def levels(messages):
    return {second["level"] for second in payloads(messages, "fatigue")}


def keeps_the_face(messages):
    return "no_face" not in {vitals["state"] for vitals in payloads(messages, "vitals")}


@lru_cache(maxsize=2)  # each holds over 100 MB
def opening(name, seconds=11):
    """The clip's first pictures, 480 px on their longer side, and their times."""
    images, times = [], []
    for frame in frames_of(recording(f"clips/{name}.mp4")):
        if frame.t > seconds:
            break
        scale = 480 / max(frame.image.shape)
        images.append(cv2.resize(frame.image, None, None, scale, scale, cv2.INTER_AREA))
        times.append(frame.t)
    return images, np.array(times)


def test_shut_eyes_give_their_blinks_one_microsleep_and_one_sleep(tmp_path):
    messages = replay(recording("clips/eyes-closed.mp4"), "--record", tmp_path / "trace.csv")
    events = payloads(messages, "event")
    assert [e["kind"] for e in events] == ["blink"] * 3 + ["microsleep", "sleep"]
    assert starts(messages, "blink") == pytest.approx([0.8, 2.1, 3.3], abs=0.3)
    assert [e["t"] for e in events[3:]] == pytest.approx([5.4, 7.4], abs=0.3)
    assert values(replay(tmp_path / "trace.csv")) == values(messages)


@pytest.mark.slow
def test_quick_blinks_are_found_in_a_small_picture():
    messages = replay(recording("clips/webcam-blinks.mp4"))
    assert {e["kind"] for e in payloads(messages, "event")} == {"blink"}
    assert starts(messages, "blink") == pytest.approx([3.7, 9.7, 20.5, 24.9, 28.7], abs=0.3)


def test_a_yawn_is_told_from_the_smile_before_it_and_the_talk_after_it():
    messages = replay(recording("clips/yawn-in-car.mp4"))
    assert starts(messages, *CLOSURES_AND_YAWNS) == starts(messages, "yawn")
    assert starts(messages, "yawn") == pytest.approx([2.5], abs=0.3)
    assert levels(messages) == {"alert"}
    assert keeps_the_face(messages)


def test_a_held_smile_is_no_yawn():
    faces = (
        cv2.imread(str(recording(f"faces/portraits/107_{f}.jpg"))) for f in ("neutral", "smiling")
    )
    assert (
        payloads(watch(list(with_noise(f[..., ::-1] for f in faces for _ in range(75)))), "event")
        == []
    )


def test_a_far_turn_is_looking_away_with_unknown_eyes():
    messages = replay(recording("clips/looks-away.mp4"))
    (event,) = payloads(messages, "event")
    assert (event["kind"], event["start_t"]) == ("looking_away", pytest.approx(0.5, abs=0.3))
    assert [second["eyes"] for second in payloads(messages, "fatigue")[1:3]] == ["unknown"] * 2
    assert keeps_the_face(messages)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "clips/head-extremes.mp4",
        "clips/phone-rotated.mp4",
        "clips/hand-held-80bpm.mp4",
        "clips/lossless-still.mkv",
        "videos/compressed.avi",
    ],
)
def test_the_other_clips_give_no_closure_yawn_or_change_of_driver(name):
    messages = replay(recording(name))
    assert starts(messages, *CLOSURES_AND_YAWNS, "driver_changed") == []
    assert levels(messages) <= {"alert", "unknown"}
    assert keeps_the_face(messages)


@pytest.mark.slow
@pytest.mark.parametrize("gain", [1.0, 0.2])
def test_open_eyes_behind_glasses_raise_nothing_by_day_or_night(gain):
    (images, times), rng = opening("still-glasses"), np.random.default_rng(0)
    messages = watch([eyewear.night(image, rng, gain) for image in images], times)
    assert payloads(messages, "event") == []
    assert {(s["level"], *s["flags"]) for s in payloads(messages, "fatigue")} == {("alert",)}


@pytest.mark.slow
@pytest.mark.parametrize("camera", ["night", "grey"])
def test_a_closure_is_seen_in_the_dark_and_in_one_channel(camera):
    (images, times), rng = opening("eyes-closed"), np.random.default_rng(0)
    spoilt = [eyewear.night(i, rng) if camera == "night" else i[..., 0] for i in images]
    assert starts(watch(spoilt, times), *CLOSURES_AND_YAWNS) == pytest.approx([4.4] * 2, abs=0.3)


@pytest.mark.slow
@pytest.mark.parametrize("cover", eyewear.COVERS, ids=lambda cover: cover.__name__)
@pytest.mark.parametrize("name", ["still-glasses", "webcam-blinks"])
def test_covered_eyes_are_unknown(name, cover):
    images, times = (every[::2] for every in opening(name, 9))
    landmarks = landmarks_of(images[0])
    covered = [
        cover(i, landmarks) if 2.5 < t < 7.5 else i for i, t in zip(images, times, strict=True)
    ]
    messages = watch(covered, times)
    eyes = [second["eyes"] for second in payloads(messages, "fatigue")]
    assert eyes[1:8] == ["open", *["unknown"] * 5, "open"]
    assert starts(messages, *CLOSURES_AND_YAWNS) == []


@pytest.mark.slow
@pytest.mark.parametrize(("second", "changes"), [("still-glasses", 1), ("looks-away", 0)])
def test_another_person_is_a_new_driver_and_the_same_one_is_not(second, changes):
    before, after = opening("eyes-closed")[0], opening(second)[0]
    images = [*before, *[np.full_like(before[0], 110)] * 60, *after]
    times = np.arange(len(images)) / 20
    messages = watch(images, times)
    assert len(starts(messages, "driver_changed")) == changes
    assert (payloads(messages, "fatigue")[-1]["level"] == "alert") == bool(changes)
