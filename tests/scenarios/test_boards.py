"""The command itself, in real time, on a faked Raspberry Pi and a faked Jetson."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from tests.support.commands import (
    REPOSITORY,
    assert_refused,
    command,
    invoke,
    parse,
    payloads,
    replay,
    states,
    values,
)
from tests.support.drives import FPS

PI, JETSON = "tests.support.hardware.picamera", "tests.support.hardware.argus"
SMALL = ["--set", f"camera.fps={FPS}", "--set", "camera.width_px=320", "--set=camera.height_px=240"]


@pytest.fixture
def gstreamer(tmp_path):
    """An environment in which this Python finds the system's GStreamer bindings."""
    (tmp_path / "gi").symlink_to(Path("/usr/lib/python3/dist-packages/gi"))
    folders = filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
    if invoke(JETSON, "--version", env=environment, cwd=REPOSITORY).returncode:
        pytest.skip("python3-gst-1.0 is not installed for this version of Python")
    return environment


def run_until_a_pulse(board, *arguments, environment=None):
    line = command(board, "run", "csi", "--jsonl", "-", *SMALL, *arguments)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(line, env=environment, cwd=REPOSITORY, **pipes) as monitor:
        lines = []
        for text in monitor.stdout:
            lines.append(text)
            payload = json.loads(text)["payload"]
            if isinstance(payload, dict) and (payload.get("pr_bpm") or payload["t"] > 50):
                monitor.terminate()
        errors = monitor.stderr.read()
    assert monitor.returncode == 0, errors
    messages = parse("".join(lines))
    found = [v["pr_bpm"] for v in payloads(messages, "vitals") if v["pr_bpm"]]
    assert found[0] == pytest.approx(72, abs=3)
    return messages, errors


@pytest.mark.slow
def test_a_pi_gives_a_pulse_and_its_recording_replays(tmp_path):
    messages, errors = run_until_a_pulse(PI, "--record", tmp_path / "drive.csv")
    assert errors == ""
    assert values(replay(tmp_path / "drive.csv")) == values(messages)


@pytest.mark.slow
def test_a_jetson_turns_denoising_off_and_locks_on_a_backlit_face(gstreamer):
    _, errors = run_until_a_pulse(JETSON, environment=gstreamer | {"SCENE_BIAS": "0.12"})
    assert "tnr-mode=0" in errors and f"framerate=(fraction){FPS}/1" in errors
    settings = dict(re.findall(r"^argus ([\w-]+)=(.*)$", errors, re.MULTILINE))
    assert (settings["aelock"], settings["awblock"]) == ("True", "True")
    assert float(settings["exposurecompensation"]) > 1


@pytest.mark.slow
def test_a_jetson_whose_source_ends_is_reopened(gstreamer):
    messages, errors = run_until_a_pulse(JETSON, environment=gstreamer | {"FAIL_AT_S": "2"})
    assert errors.count("gives no picture") == errors.count("gives pictures again") == 1
    assert payloads(messages, "status") == ["online", "offline"]


@pytest.mark.slow
def test_a_jetson_whose_daemon_died_says_no_camera_and_exits_for_a_restart(gstreamer):
    dying = gstreamer | {"FAIL_AT_S": "2", "DAEMON_DIES": "1"}
    result = invoke(JETSON, "run", "csi", "--jsonl", "-", *SMALL, env=dying, cwd=REPOSITORY)
    said = [line for line in result.stderr.splitlines() if line.startswith("cabinpulse:")]
    assert result.returncode == 1 and len(said) == 2
    assert "gives no picture" in said[0] and "error: " in said[1] and "new process" in said[1]
    messages = parse(result.stdout)
    assert payloads(messages, "status") == ["online", "offline"]
    assert {state for t, state in states(messages).items() if t >= 7} == {"no_camera"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mode", "faults", "words"),
    [
        (9, {}, "camera.sensor_mode 9 must exist"),
        (3, {"FAIL_AT_S": "2", "DAEMON_DIES": "1"}, "stopped giving pictures"),
    ],
)
def test_the_doctor_names_a_jetsons_failure(gstreamer, mode, faults, words):
    line = "doctor", "csi", *SMALL, f"--set=camera.sensor_mode={mode}"
    result = invoke(JETSON, *line, env=gstreamer | faults, cwd=REPOSITORY)
    assert f"argus sensor-mode={mode}" in result.stderr and "Not ready: camera" in result.stderr
    assert "FAIL  camera" in result.stdout and words in " ".join(result.stdout.split())


@pytest.mark.slow
def test_a_jetson_without_nvidias_plugins_is_refused(gstreamer):
    result = invoke(JETSON, "run", "csi", env=gstreamer | {"NO_PLUGINS": "1"}, cwd=REPOSITORY)
    assert_refused(result, "nvarguscamerasrc", "apt install nvidia-l4t-gstreamer")


@pytest.mark.slow
def test_the_doctor_passes_a_good_pi():
    result = invoke(PI, "doctor", "csi", *SMALL, cwd=REPOSITORY)
    assert result.returncode == 0, result.stdout
    assert "ok    exposure    locked on the face" in result.stdout
    assert "Raise camera.fps" in result.stdout
