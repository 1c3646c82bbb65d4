import json
import signal
from dataclasses import replace

import cv2
import numpy as np
import pytest

from cabinlab.simulator.catalogue import SCENARIOS
from cabinlab.simulator.driver import SimulatedDriver
from cabinlab.simulator.scenario import Scenario
from cabinpulse.sources.video import VideoFile
from tests.support.commands import (
    assert_refused,
    invoke,
    parse,
    payloads,
    replay,
    start,
    succeed,
    values,
    wait_until,
)

SMALL = "--width-px", 320, "--fps", 15


def test_a_flag_changes_one_setting_of_a_named_scenario(tmp_path):
    arguments = "--scenario", "Night-Infrared", "--skin-tone", 6, "--duration", 0.2
    invoke("cabinlab", "simulate", tmp_path / "a.avi", *arguments, check=True)
    truth = json.loads((tmp_path / "a.truth.json").read_text())
    assert Scenario(**truth["scenario"]) == replace(SCENARIOS["night-infrared"], skin_tone=6)


@pytest.mark.slow
def test_a_lossless_video_gives_what_the_live_simulator_gives(tmp_path):
    drive = *SMALL, "--duration", 11, "--pulse-bpm", 95, "--dropped-percent", 5
    succeed("cabinlab", "simulate", tmp_path / "drive.avi", *drive)
    live = parse(invoke("cabinlab", "simulate", *drive, "--jsonl", "-").stdout)
    assert values(replay(tmp_path / "drive.avi")) == values(live)
    beats = np.loadtxt(tmp_path / "drive.beats.csv", delimiter=",", skiprows=1)[:, 0]
    assert payloads(live, "vitals")[-1]["pr_bpm"] == pytest.approx(
        60 / np.diff(beats).mean(), abs=2
    )


def test_an_interrupted_export_leaves_a_whole_video_that_matches_its_truth(tmp_path):
    with start("cabinlab", "simulate", tmp_path / "a.mp4", *SMALL, "--duration", 3000) as export:
        wait_until(lambda: any(tmp_path.iterdir()))
        export.send_signal(signal.SIGTERM)
        assert export.wait(30) == 0
    assert sorted(p.name for p in tmp_path.iterdir()) == ["a.beats.csv", "a.mp4", "a.truth.json"]
    duration_s = json.loads((tmp_path / "a.truth.json").read_text())["duration_s"]
    assert list(VideoFile(tmp_path / "a.mp4", None))[-1].t == pytest.approx(duration_s, abs=0.01)


def test_the_users_own_photo_is_used_if_it_shows_a_face(tmp_path, portrait):
    cv2.imwrite(str(tmp_path / "me.png"), portrait[..., 1])
    image = next(iter(SimulatedDriver(Scenario(), photo=tmp_path / "me.png"))).image
    assert np.ptp(image.mean(axis=(0, 1))) < 1  # grey, as the photo is
    cv2.imwrite(str(tmp_path / "wall.png"), portrait * 0)
    assert_refused(invoke("cabinlab", "simulate", "--photo", tmp_path / "wall.png"), "No face")


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        (["--skin-tone", 9], "from 1 to 6"),
        (["--light", "tunel"], "nearest is tunnel"),
        (["--scenario", "moon"], "highway"),
        (["--duration", 0], "above 0"),
        (["drive.gif"], ".mkv"),
        (["drive.mkv", "--jsonl", "-"], "--jsonl"),
    ],
)
def test_bad_arguments_are_refused(tmp_path, arguments, word):
    assert_refused(invoke("cabinlab", "simulate", *arguments, cwd=tmp_path), word)
    assert not any(tmp_path.iterdir())
