"""A session in a lab: a network camera, an ECG and a recorder, and then the analysis."""

import json
import signal
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cabinlab.simulator.driver import SimulatedDriver
from cabinlab.simulator.ecg import TRANSIT_S, ecg_mv
from tests.support import lsl
from tests.support.commands import start, succeed
from tests.support.drives import BASE, FPS
from tests.support.network_cameras import part
from tests.support.streams import jpeg
from tests.support.xdf import Stream, header, write_xdf

SECONDS, ECG_HZ = 40, 250
NO_OFFSET = (0.0, 0.0), (1e7, 0.0)  # all streams are of the recorder's own machine


@pytest.mark.slow
def test_a_session_from_the_camera_to_the_report(http_camera, tmp_path):
    driver = SimulatedDriver(replace(BASE, variability_percent=5, pulse_depth_percent=2), SECONDS)
    parts = [(frame.t, part(jpeg(frame.image), frame.t)) for frame in driver]
    now_s, jitter, filmed = lsl.library().local_clock, np.random.default_rng(1), []

    def over_a_jittery_network():
        filmed.append(now_s())
        for t, piece in parts:
            time.sleep(max(filmed[0] + t + jitter.uniform(0, 2 / FPS) - now_s(), 0))
            yield piece

    http_camera.start(over_a_jittery_network)
    device, trace, seconds = lsl.new_device(), tmp_path / "trace.csv", tmp_path / "seconds.csv"
    options = "--lsl", "--record", trace, "--csv", seconds, "--set", f"device={device}"
    with start("cabinpulse", "run", http_camera.url, *options) as process:
        try:
            streams = lsl.connect_to_monitor(device)
            while not filmed or now_s() < filmed[0] + SECONDS - 1:
                assert process.poll() is None
                for stream in streams.values():
                    stream.pull()
                time.sleep(0.05)
        finally:
            process.send_signal(signal.SIGTERM)
    assert process.returncode == 0

    peaks_t = np.array(driver.heart.beats_between(-2, SECONDS))
    beats_t = np.array(streams["beats"].stamps) - filmed[0]
    errors_s = beats_t - peaks_t[np.abs(beats_t[:, None] - peaks_t).argmin(axis=1)]
    assert len(errors_s) > 20
    assert np.abs(errors_s).max() < 0.1

    t = np.arange(-2, SECONDS, 1 / ECG_HZ)
    ecg = ecg_mv(t, peaks_t - TRANSIT_S, jitter)
    recorded = [Stream(s.info.as_xml(), s.stamps, s.samples, NO_OFFSET) for s in streams.values()]
    sensor = Stream(header("amplifier", "ECG", 1, ECG_HZ), filmed[0] + t, ecg, NO_OFFSET)
    xdf = write_xdf(tmp_path / "session.xdf", *recorded, sensor)
    scored = succeed("cabinlab", "evaluate", trace, "--reference", xdf, "--json", "-")
    (figures,) = json.loads(scored.stdout)["recordings"]
    assert (figures["clock"], figures["offset_s"]) == ("lsl", pytest.approx(-t[0], abs=0.04))
    assert figures["mae_bpm"] < 1
    assert figures["beat_precision"] > 0.95

    page = tmp_path / "drive.html"
    report = json.loads(succeed("cabinlab", "report", trace, "--html", page, "--json", "-").stdout)
    assert report["format_version"] == 1
    (drive,) = report["drives"]
    assert drive["pr_bpm"] == pytest.approx(pd.read_csv(seconds).pr_bpm.median(), abs=0.1)
