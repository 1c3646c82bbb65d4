"""The main job from end to end, on simulated input: a video, the real models and a subscriber."""

from dataclasses import replace

import numpy as np
import pytest

from cabinlab.simulator.driver import SimulatedDriver
from tests.support.commands import invoke, payloads, replay, values, wait_until
from tests.support.drives import BASE, FPS
from tests.support.videos import write_video


def test_a_video_gives_a_subscriber_pulse_hrv_and_sleep_and_replays_alike(mosquitto, tmp_path):
    scenario = replace(BASE, variability_percent=4.5, closures_per_min=1, closure_s=4)
    driver, trace = SimulatedDriver(scenario, 55), tmp_path / "trace.csv"
    video = write_video(tmp_path / "drive.mkv", [frame.image for frame in driver], header_fps=FPS)
    mosquitto.start()
    with mosquitto.subscriber() as received:
        invoke("cabinpulse", "run", video, "--broker", mosquitto.url, "--record", trace, check=True)
        wait_until(lambda: "offline" in payloads(received, "status"))

    vitals = payloads(received, "vitals")[11:]
    true_bpm = [driver.heart.rate_bpm(second["t"]) for second in vitals]
    assert [second["pr_bpm"] for second in vitals] == pytest.approx(true_bpm, abs=2)
    last = vitals[-1]
    intervals_s = np.diff(driver.heart.beats_between(last["t"] - last["hrv_window_s"], last["t"]))
    assert last["sdnn_ms"] == pytest.approx(1000 * intervals_s.std(), abs=8)
    slept = next(event for event in payloads(received, "event") if event["kind"] == "sleep")
    assert slept["start_t"] == pytest.approx(driver.truth()["closures"][0]["start_t"], abs=0.8)
    assert values(replay(trace)) == values(received)
