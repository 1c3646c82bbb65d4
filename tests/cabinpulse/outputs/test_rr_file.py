"""What `--rr` holds is as sound as the RMSSD in `vitals`, and is one driver's."""

import io
from dataclasses import replace

import numpy as np
import pytest

from tests.support.commands import parse, payloads, succeed
from tests.support.stories import (
    Pulses,
    heart,
    one_after_another,
    record,
    skin,
    told,
    with_eyes,
    without_face,
    write_trace,
)

SLOW_BPM, QUICK_BPM, FPS = 60, 90, 15


def export(trace, path):
    result = succeed("cabinpulse", "run", trace, "--rr", path, "--jsonl", "-")
    return parse(result.stdout), result.stderr


def with_rmssd(messages):
    return [v for v in payloads(messages, "vitals") if v["rmssd_ms"] is not None]


def rates_in(file):
    """The lowest and the highest."""
    bpm = 60 / np.loadtxt(file)[:, 1]
    return bpm.min(), bpm.max()


def only(bpm):
    return pytest.approx((bpm, bpm), rel=0.12)


def driver(bpm, seconds=45):
    return with_eyes(skin(heart(bpm, 2), seconds, fps=FPS))


@pytest.fixture(scope="module")
def two_drivers(tmp_path_factory):
    """The first command comes before any row, and the last driver stays too briefly for one."""
    drivers = driver(SLOW_BPM), driver(QUICK_BPM), driver(SLOW_BPM, 15)
    drive = one_after_another(*(told(each, "new_driver") for each in drivers))
    return record(tmp_path_factory.mktemp("two") / "trace.csv", drive)


def test_only_intervals_in_the_window_of_a_published_rmssd_are_written(tmp_path):
    drive = without_face(with_eyes(skin(heart(66, 4), 80, fps=FPS)), 22, 34)
    messages, _ = export(record(tmp_path / "a.csv", drive), tmp_path / "rr.txt")
    windows = [(v["t"] - v["hrv_window_s"], v["t"]) for v in with_rmssd(messages)]
    beats = [beat for beat in payloads(messages, "beat") if beat["ibi_ms"]]
    covered = [
        beat["t"]
        for beat in beats
        if any(a <= beat["t"] - beat["ibi_ms"] / 1000 and beat["t"] <= b for a, b in windows)
    ]
    written = list(np.loadtxt(tmp_path / "rr.txt")[:, 0])
    assert beats[0]["t"] < 22 < covered[0]
    assert written == covered[: len(written)]
    assert len(written) >= len(covered) - 2  # the last are found after the last `vitals`


def test_early_beats_do_not_inflate_the_rmssd_of_the_file(tmp_path):
    """These are so little early that they are trusted, and reach the `beat` topic."""
    beating = Pulses([0.8, 0.82, 0.84, 0.82] * 4 + [0.7, 0.94])
    trace = write_trace(tmp_path / "a.csv", skin(beating, 70))
    messages, _ = export(trace, tmp_path / "rr.txt")
    published_ms = np.median([v["rmssd_ms"] for v in with_rmssd(messages)])
    every_ms = [beat["ibi_ms"] for beat in payloads(messages, "beat") if beat["ibi_ms"]]
    written_ms = 1000 * np.loadtxt(tmp_path / "rr.txt")[:, 1]
    assert np.std(np.diff(every_ms)) > 1.7 * published_ms
    assert np.std(np.diff(written_ms)) == pytest.approx(published_ms, rel=0.2)
    assert len(written_ms) > 0.6 * len(every_ms)


def test_each_driver_with_a_row_has_a_file_and_an_earlier_one_is_kept(two_drivers, tmp_path):
    (tmp_path / "rr.2.txt").write_text("yesterday")
    _, log = export(two_drivers, tmp_path / "rr.txt")
    assert rates_in(tmp_path / "rr.txt") == only(SLOW_BPM)
    assert rates_in(tmp_path / "rr.2.txt") == only(QUICK_BPM)
    (aside,) = {path.name for path in tmp_path.iterdir()} - {"rr.txt", "rr.2.txt"}
    assert (tmp_path / aside).read_text() == "yesterday"
    assert str(tmp_path / "rr.2.txt") in log


def test_the_next_file_has_the_header_and_is_no_other_file_of_the_run(two_drivers, tmp_path):
    succeed(
        "cabinpulse", "run", two_drivers, "--rr", tmp_path / "a.csv", "--csv", tmp_path / "a.2.csv"
    )
    starts = {path.name: path.read_text().partition(",")[0] for path in tmp_path.iterdir()}
    assert starts == {"a.csv": "RRI_Time", "a.2.csv": "t", "a.3.csv": "RRI_Time"}


def test_standard_output_ends_with_the_first_driver(two_drivers):
    result = succeed("cabinpulse", "run", two_drivers, "--rr", "-")
    assert rates_in(io.StringIO(result.stdout)) == only(SLOW_BPM)
    assert "writes no more to standard output" in result.stderr


def test_no_beat_between_a_change_and_its_event_is_written(tmp_path):
    """After a cut the pulse runs on, and with the head turned the event takes 6 s."""
    other = {"face_width_px": 220.0, "face_slimness": 0.62}
    drive = [
        replace(o, **other, yaw_deg=20.0 * (o.t < 48.5)) if o.t >= 45 else o
        for o in driver(SLOW_BPM, 55)
    ]
    messages, _ = export(record(tmp_path / "a.csv", drive), tmp_path / "rr.txt")
    (change,) = (e for e in payloads(messages, "event") if e["kind"] == "driver_changed")
    assert with_rmssd(messages)[-1]["t"] > change["start_t"] + 3
    assert change["start_t"] - 2 < np.loadtxt(tmp_path / "rr.txt")[-1, 0] <= change["start_t"]


@pytest.mark.parametrize(
    ("seconds", "depth", "settings", "words"),
    [
        (12, 0, [], ["no pulse", "doctor"]),
        (12, 0.01, [], ["30 s", "Record for longer"]),
        (45, 0.01, ["--set=pulse.max_hrv_error_ms=1"], ["too noisy", "doctor"]),
    ],
)
def test_an_empty_file_is_explained(tmp_path, seconds, depth, settings, words):
    drive = skin(heart(), seconds, fps=FPS, depth=depth, noise=0.1)
    trace = write_trace(tmp_path / "a.csv", drive)
    result = succeed("cabinpulse", "run", trace, "--rr", tmp_path / "rr.txt", *settings)
    assert all(word in result.stderr for word in words), result.stderr
    assert (tmp_path / "rr.txt").read_text() == ""
