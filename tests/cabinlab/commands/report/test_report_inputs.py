"""Clips, images and traces, and what is refused."""

import os
import pty
import signal
import subprocess
import termios
from contextlib import suppress

import pytest

from cabinlab.cli import main
from tests.support.commands import command, succeed
from tests.support.drives import FPS, draw, seconds
from tests.support.reports import CUT_OFF, report, sleepy_drive, write_log
from tests.support.stories import heart, skin, write_trace
from tests.support.videos import noise_frames, write_images, write_video


@pytest.fixture
def refusal(tmp_path, capsys):
    def refuse(source, *arguments):
        page = tmp_path / "refused.html"
        assert main(["report", str(source), "--html", str(page), *map(str, arguments)]) == 2
        assert not page.exists()
        (line,) = capsys.readouterr().err.splitlines()
        return line

    return refuse


@pytest.mark.slow
def test_a_clip_its_trace_and_its_log_give_the_same_figures(tmp_path):
    clip, trace, log = (tmp_path / name for name in ("a.mkv", "a.csv", "a.jsonl"))
    options = "--duration=13", "--width-px=320", f"--fps={FPS}", "--closures-per-min=6"
    succeed("cabinlab", "simulate", clip, *options)
    succeed("cabinpulse", "run", clip, "--record", trace, "--jsonl", log)
    (drive,) = report(clip)["drives"]
    assert drive["pr_bpm"] or drive["closures"]
    assert report(trace)["drives"] == report(log)["drives"] == [drive]


def test_images_take_their_times_from_a_rate_or_a_list(tmp_path):
    images, times = seconds(draw(3), 0, 2.5), tmp_path / "times.txt"
    write_images(tmp_path / "frames", images, range(len(images)))
    times.write_text("".join(f"{n / 10}\n" for n in range(len(images))))
    assert report(tmp_path / "frames", "--fps", FPS)["drives"][0]["length_s"] == 2
    (drive,) = report(tmp_path / "frames", "--timestamps", times)["drives"]
    assert (drive["length_s"], drive["eyes_coverage"]) == (3, 1)


def test_a_trace_obeys_the_config_and_the_rate(tmp_path, trace):
    (config := tmp_path / "cabin.yaml").write_text("device: rig\n")
    (drive,) = report(trace, "--config", config, "--fps", 40)["drives"]
    assert (drive["device"], drive["length_s"], round(drive["pr_bpm"])) == ("rig", 45, 96)
    (drive,) = report(trace, "--set", "pulse.min_fps=30", "--fps", "20")["drives"]
    assert drive["lost_s"]["pulse"]["low_frame_rate"] > 80


@pytest.mark.parametrize("ending", [b"12.03,180.1", b"12.03,180.1,140.2,", bytes(5000)])
def test_a_cut_off_trace_says_so(tmp_path, ending):
    trace = write_trace(tmp_path / "a.csv", skin(heart(), 12))
    whole = trace.read_bytes()
    trace.write_bytes(whole.strip())
    uncut = report(trace)
    trace.write_bytes(whole + ending)
    cut = report(trace)
    assert (uncut["notes"], cut["notes"][0], cut["drives"]) == ([], CUT_OFF, uncut["drives"])
    assert str(tmp_path) not in (tmp_path / "report.html").read_text()


def test_a_terminal_shows_progress_and_ctrl_c_keeps_what_was_read(tmp_path):
    rows = "".join(f"{n / 30:.3f},{n % 25}\n" for n in range(30 * 8 * 3600))
    (trace := tmp_path / "long.csv").write_text("t,pulse\n" + rows)
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    line = command("cabinlab", "report", trace, "--html", tmp_path / "a.html")
    with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b" 1% |" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        with suppress(OSError):  # the end of a terminal's output
            while os.read(screen, 4096):
                pass
    os.close(screen)
    assert process.returncode == 0
    assert "Reading was stopped at" in (tmp_path / "a.html").read_text()


@pytest.mark.parametrize("source", ["usb", "CSI:1", "/dev/video0", "-", "rtsp://a:secret@cam/1"])
def test_a_live_source_is_refused(refusal, source):
    line = refusal(source)
    assert "finished drive" in line
    assert "secret" not in line


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.jsonl", b"", "is empty"),
        ("a.jsonl", bytes(9000), "no line of the form"),
        ("a.json", b'{\n "name": "cabin"\n}\n', "no line of the form"),
        ("a.log", bytes(range(256)) * 4000, "no line of the form"),
        (
            "a.jsonl",
            b'{"topic": "cabinpulse/a/status", "payload": "online"}\n',
            "no readable vitals",
        ),
        ("a.csv", b"t,r,g,b\n0,1,2,3\n0.1,1,2,3\n", "needs 1 s"),
    ],
    ids=["empty", "zeros", "json", "binary", "status", "short"],
)
def test_a_file_with_no_drive_is_refused(tmp_path, refusal, name, content, words):
    (tmp_path / name).write_bytes(content)
    assert words in refusal(tmp_path / name)


def test_options_that_do_not_fit_the_file_are_refused(tmp_path, refusal):
    log = write_log(tmp_path, sleepy_drive())
    assert "does not exist" in refusal(tmp_path / "absent.jsonl")
    assert "one of: driver" in refusal(log, "--device", "rear")
    assert "has 1 run" in refusal(log, "--run", 2)
    assert "--fps cannot change" in refusal(log, "--fps", 30)


def test_no_input_is_overwritten(tmp_path, trace, refusal):
    log, config = write_log(tmp_path, sleepy_drive()), tmp_path / "cabin.yaml"
    config.write_text("device: rig\n")
    assert "would overwrite" in refusal(log, "--html", log)
    assert "would overwrite" in refusal(trace, "--html", trace)
    assert "would overwrite" in refusal(trace, "--config", config, "--html", config)


def test_input_past_a_limit_is_refused(tmp_path, refusal):
    def log(times):
        vitals = ({"topic": "cabinpulse/a/vitals", "payload": {"t": t}} for t in times)
        return write_log(tmp_path, vitals)

    assert "limit of 24" in refusal(log(range(1, 90_000, 100)))
    assert "50 runs" in refusal(log([1, 2, 3, 4] * 50))
    os.truncate(huge := log([1]), 2 * 10**9)
    assert "limit of 1 GB" in refusal(huge)
    (trace := tmp_path / "a.csv").write_text("pulse\n" + "1\n" * 10**6)
    assert "27.8 hours" in refusal(trace, "--fps", 10)
    write_video(video := tmp_path / "a.mp4", [noise_frames(1)[0, :16, :16]] * 10_000)
    assert "limit of 24" in refusal(video, "--fps", 0.1)
