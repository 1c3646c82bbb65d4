"""Real faces, through the command."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.commands import (
    invoke,
    parse,
    payloads,
    recording,
    replay,
    shared,
    values,
    wait_until,
)


def test_a_still_face_reaches_a_subscriber_and_its_recording_replays_alike(mosquitto, tmp_path):
    clip, trace = recording("clips/lossless-still.mkv"), tmp_path / "trace.csv"
    mosquitto.start()
    with mosquitto.subscriber() as received:
        invoke("cabinpulse", "run", clip, "--broker", mosquitto.url, "--record", trace, check=True)
        wait_until(lambda: "offline" in payloads(received, "status"))
    rates = [v["pr_bpm"] for v in payloads(received, "vitals") if v["t"] >= 14]
    assert rates == pytest.approx([64] * 21, abs=3)
    assert len(payloads(received, "beat")) >= 20
    assert values(replay(trace)) == values(received)


def test_a_ten_second_clip_with_glasses_gives_its_rate():
    messages = replay(recording("clips/still-glasses.mp4"))
    assert [v["pr_bpm"] for v in payloads(messages, "vitals")[7:]] == pytest.approx([53] * 3, abs=3)
    assert payloads(messages, "event") == []


def test_shut_eyes_give_one_microsleep_and_one_sleep(tmp_path):
    messages = replay(recording("clips/eyes-closed.mp4"), "--record", tmp_path / "trace.csv")
    events = payloads(messages, "event")
    assert [e["kind"] for e in events] == ["blink"] * 3 + ["microsleep", "sleep"]
    assert [e["start_t"] for e in events] == pytest.approx([0.8, 2.1, 3.3, 4.4, 4.4], abs=0.3)
    assert values(replay(tmp_path / "trace.csv")) == values(messages)


def test_blinks_are_found_and_slow_drift_is_not_taken_for_a_pulse():
    messages = replay(recording("clips/webcam-blinks.mp4"))
    middles = [e["start_t"] + e["duration_s"] / 2 for e in payloads(messages, "event")]
    assert middles == pytest.approx([3.7, 9.7, 20.5, 24.9, 28.7], abs=0.3)
    rates = [v["pr_bpm"] for v in payloads(messages, "vitals") if v["pr_bpm"]]
    assert not rates or max(rates) - min(rates) < 20


@pytest.mark.parametrize("name", ["looks-away", "head-extremes", "phone-rotated", "yawn-in-car"])
def test_a_moving_head_is_followed_and_raises_no_closure(name):
    messages = replay(recording(f"clips/{name}.mp4"))
    assert {e["kind"] for e in payloads(messages, "event")} <= {"blink"}
    assert "no_face" not in {v["state"] for v in payloads(messages, "vitals")}


def score(*arguments):
    program = Path(sys.executable).with_name("cabinpulse")
    line = [sys.executable, shared("score.py"), "--command", program, *arguments]
    output = subprocess.run(line, capture_output=True, text=True, check=True).stdout
    return json.loads(output[output.index("{") :])


@pytest.mark.parametrize(
    ("folder", "coverage", "mae_bpm", "wrong"),
    [
        ("traces", 0.62, 0.9, 0.01),
        ("waves", 0.46, 1.2, 0.02),
        ("infrared", 0.92, 0.8, 0.01),
        ("videos", 0.7, 1.6, 0.02),
    ],
)
def test_the_rate_holds_against_contact_sensors(folder, coverage, mae_bpm, wrong):
    figures = score("--run", recording(folder))
    assert figures["coverage"] >= coverage
    assert figures["mae_bpm"] <= mae_bpm
    assert figures["wrong"] <= wrong


def test_a_clean_trace_gives_hrv(tmp_path):
    run = tmp_path / "run.jsonl"
    invoke("cabinpulse", "run", recording("traces/ubfc.csv"), "--jsonl", run, check=True)
    figures = score(run, recording("traces/ubfc.beats.csv"))
    assert figures["rmssd_coverage"] >= 0.8
    assert figures["rmssd_mae_ms"] <= 12
    assert figures["sdnn_mae_ms"] <= 10
    assert payloads(parse(run.read_text()), "vitals")[-1]["hrv_reason"] is None
