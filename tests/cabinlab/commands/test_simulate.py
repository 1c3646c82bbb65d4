import json
import signal

import av
import cv2
import numpy as np
import pytest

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
from tests.support.in_process import lab

SMALL = "--width-px", 320, "--fps", 15


def first_picture(path):
    with av.open(str(path)) as video:
        return next(video.decode(video=0)).to_ndarray(format="rgb24")


def test_a_flag_changes_one_setting_of_a_named_scenario(tmp_path):
    arguments = "--scenario", "Night-Infrared", "--skin-tone", 6, "--duration", 0.2
    lab("simulate", tmp_path / "a.avi", *arguments)
    truth = json.loads((tmp_path / "a.truth.json").read_text())
    lab("simulate", tmp_path / "b.avi", *arguments[:2], "--duration", 0.2)
    usual = json.loads((tmp_path / "b.truth.json").read_text())["scenario"]
    assert usual != truth["scenario"] == usual | {"skin_tone": 6}
    assert np.ptp(first_picture(tmp_path / "a.avi").mean(axis=(0, 1))) < 1  # infrared is grey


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
    with av.open(str(tmp_path / "a.mp4")) as video:
        times = [frame.time for frame in video.decode(video=0)]
    assert times[-1] - times[0] == pytest.approx(duration_s, abs=0.01)


def test_the_users_own_photo_is_used_if_it_shows_a_face(tmp_path, portrait):
    cv2.imwrite(str(tmp_path / "me.png"), portrait[..., 1])
    lab("simulate", tmp_path / "a.avi", "--photo", tmp_path / "me.png", "--duration", 0.1)
    image = first_picture(tmp_path / "a.avi")
    assert np.ptp(image.mean(axis=(0, 1))) < 1  # grey, as the photo is
    cv2.imwrite(str(tmp_path / "wall.png"), portrait * 0)
    assert_refused(lab("simulate", "--photo", tmp_path / "wall.png", status=2), "No face")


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
def test_bad_arguments_are_refused(tmp_path, monkeypatch, arguments, word):
    monkeypatch.chdir(tmp_path)
    assert_refused(lab("simulate", *arguments, status=2), word)
    assert not any(tmp_path.iterdir())
