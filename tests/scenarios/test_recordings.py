"""Real faces, through the command."""

import json
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest
from scipy.ndimage import median_filter

from tests.support.commands import (
    invoke,
    parse,
    payloads,
    rates,
    recording,
    replay,
    shared,
    values,
    wait_until,
)
from tests.support.drives import frames_of, watch


@pytest.mark.slow
def test_a_still_face_reaches_a_subscriber_and_its_recording_replays_alike(mosquitto, tmp_path):
    clip, trace = recording("clips/lossless-still.mkv"), tmp_path / "trace.csv"
    mosquitto.start()
    with mosquitto.subscriber() as received:
        invoke("cabinpulse", "run", clip, "--broker", mosquitto.url, "--record", trace, check=True)
        wait_until(lambda: "offline" in payloads(received, "status"))
    assert rates(received, 14) == pytest.approx([64] * 21, abs=3)
    # About 22 beats fall in that time, many of them doubtful. Another processor, or a crop by a few
    # pixels, changes which are withheld: 16 are given on average, with a spread of 2.
    beats = payloads(received, "beat")
    assert 11 <= sum(beat["t"] >= 14 for beat in beats) <= 23
    intervals_ms = [beat["ibi_ms"] for beat in beats if beat["ibi_ms"]]
    assert intervals_ms == pytest.approx([60_000 / 64] * len(intervals_ms), rel=0.15)
    assert values(replay(trace)) == values(received)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "pos"])
def test_sun_through_trees_does_not_hide_a_real_pulse(method):
    """The whole picture's light changes by 7%, at 0.1 to 3 Hz."""
    hz, phases = np.random.default_rng(2).uniform((0.1, 0), (3, 2 * np.pi), (24, 2)).T
    frames = list(frames_of(recording("clips/lossless-still.mkv")))
    gains = [0.85 * (1 + 0.0202 * np.sin(2 * np.pi * hz * f.t + phases).sum()) for f in frames]
    images = [cv2.convertScaleAbs(f.image, alpha=g) for f, g in zip(frames, gains, strict=True)]
    seen = rates(watch(images, [f.t for f in frames], overrides=[f"pulse.method={method}"]), 12)
    given = [rate for rate in seen if rate]
    assert len(given) >= 0.9 * len(seen)
    assert given == pytest.approx([64] * len(given), abs=3)


def test_a_ten_second_clip_with_glasses_gives_its_rate():
    messages = replay(recording("clips/still-glasses.mp4"))
    assert [v["pr_bpm"] for v in payloads(messages, "vitals")[7:]] == pytest.approx([53] * 3, abs=3)


@pytest.mark.slow
def test_a_shaky_compressed_clip_is_right_or_silent_and_a_steadier_one_is_right():
    given = [rate for rate in rates(replay(recording("clips/hand-held-80bpm.mp4")), 0) if rate]
    assert given == pytest.approx([80] * len(given), abs=5)

    def wandering(frame):
        x_px, y_px = 5 * np.sin(np.array([1.9, 2.7]) * frame.t)
        shift, size = np.array([[1, 0, x_px], [0, 1, y_px]]), frame.image.shape[1::-1]
        return cv2.warpAffine(frame.image, shift, size, borderMode=cv2.BORDER_REPLICATE)

    steadier = list(frames_of(recording("clips/still-glasses.mp4")))
    messages = watch([wandering(frame) for frame in steadier], [frame.t for frame in steadier])
    assert rates(messages, 9) == pytest.approx([53] * 2, abs=3)


@pytest.mark.slow
def test_slow_drift_is_not_taken_for_a_pulse():
    given = [rate for rate in rates(replay(recording("clips/webcam-blinks.mp4")), 0) if rate]
    assert len(given) >= 3  # of 6, also when the picture is cropped by a few pixels
    assert max(given) - min(given) < 20


def score(*arguments):
    program = Path(sys.executable).with_name("cabinpulse")
    line = [sys.executable, shared("score.py"), "--command", program, *arguments]
    output = subprocess.run(line, capture_output=True, text=True, check=True).stdout
    return json.loads(output[output.index("{") :])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "coverage", "mae_bpm", "wrong", "precision", "recall"),
    [
        ("traces", 0.85, 0.55, 0.002, 0.97, 0.73),
        ("waves", 0.69, 0.9, 0.012, 0.91, 0.53),
        ("infrared", 0.95, 0.5, 0, 0.9, 0.8),
        ("videos", 0.82, 0.8, 0, 0.95, 0.7),
        ("moving", 0.55, 1.1, 0.01, 0, 0),
        ("low-light", 0.57, 0.9, 0.01, 0.95, 0.47),
        ("finger", 0.96, 0.5, 0.01, 0.99, 0.93),
        ("contact", 0.98, 0.4, 0.003, 0.95, 0.92),
    ],
)
def test_the_monitor_holds_against_contact_sensors(
    folder, coverage, mae_bpm, wrong, precision, recall
):
    figures = score("--run", recording(folder))
    report = invoke("cabinlab", "evaluate", recording(folder), "--json", "-", check=True).stdout
    pooled = json.loads(report)["pooled"]
    assert figures.items() <= pooled.items()
    assert figures["coverage"] >= coverage
    assert figures["mae_bpm"] <= mae_bpm
    assert figures["wrong"] <= wrong
    assert figures["beat_precision"] >= precision
    assert figures["beat_recall"] >= recall
    assert (figures["rmssd_mae_ms"] or 0) <= 12
    if folder == "infrared":
        assert figures["rmssd_coverage"] == figures["sdnn_coverage"] == 0
    elif folder not in ("waves", "moving"):  # whose references are for the rate only
        assert figures["sdnn_coverage"] > 0 and figures["sdnn_mae_ms"] <= 10
    for measure, (least, most_ms) in HRV_FLOORS.get(folder, {}).items():
        assert figures[f"{measure}_coverage"] >= least
        assert figures[f"{measure}_mae_ms"] <= most_ms
        assert 0.65 <= pooled[f"{measure}_held"] <= 0.95


HRV_FLOORS = {
    "traces": {"sdnn": (0.65, 6)},
    "low-light": {"sdnn": (0.3, 8)},
    "finger": {"rmssd": (0.8, 6), "sdnn": (0.8, 6)},
    "contact": {"rmssd": (0.9, 4), "sdnn": (0.9, 3)},
}


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["traces", "moving"])
def test_auto_is_no_worse_than_plain_pos(folder):
    def pooled(method):
        line = "evaluate", recording(folder), "--set", f"pulse.method={method}", "--json", "-"
        return json.loads(invoke("cabinlab", *line, check=True).stdout)["pooled"]

    auto, pos = pooled("auto"), pooled("pos")
    assert auto["coverage"] >= pos["coverage"] - 0.02
    assert auto["wrong"] <= pos["wrong"] + 0.005


def score_trace(name, tmp_path):
    """With more timing noise let through than by default, which withholds RMSSD from both."""
    run = tmp_path / "run.jsonl"
    line = "run", recording(f"traces/{name}.csv"), "--set", "pulse.max_beat_noise_ms=18"
    invoke("cabinpulse", *line, "--jsonl", run, check=True)
    return score(run, recording(f"traces/{name}.beats.csv")), parse(run.read_text())


@pytest.mark.slow
def test_a_noisy_resting_trace_gives_beats_and_hrv(tmp_path):
    figures, _ = score_trace("rest-p3", tmp_path)
    assert figures["beat_recall"] >= 0.9
    assert figures["rmssd_coverage"] >= 0.6
    assert figures["rmssd_mae_ms"] <= 8
    assert figures["sdnn_mae_ms"] <= 4


def test_a_clean_trace_gives_beats_and_hrv(tmp_path):
    figures, messages = score_trace("ubfc", tmp_path)
    assert figures["beat_recall"] >= 0.9
    assert figures["rmssd_coverage"] >= 0.8
    # The finger sensor has lone beats 60 ms out of place, which a median skips.
    beats = np.loadtxt(recording("traces/ubfc.beats.csv"), delimiter=",", skiprows=1)[:, 0]
    robust_rmssd_ms = 1483 * np.median(np.abs(np.diff(beats, 2)))
    last = payloads(messages, "vitals")[-1]
    assert last["rmssd_ms"] == pytest.approx(robust_rmssd_ms, abs=12)
    intervals_ms = 1000 * np.diff(beats[beats > last["t"] - last["hrv_window_s"]])
    assert last["sdnn_ms"] == pytest.approx(median_filter(intervals_ms, 3).std(), abs=4)
