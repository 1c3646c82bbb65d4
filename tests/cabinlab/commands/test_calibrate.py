import json

import numpy as np
import pytest

from tests.support.commands import assert_refused, payloads, replay
from tests.support.in_process import lab
from tests.support.sensors import write_columns
from tests.support.stories import heart, skin, write_trace


def people(folder, count, bpm_off=0):
    """Each has two recordings. With `bpm_off`, the references are of other hearts."""
    folder.mkdir()
    for person, visit in np.ndindex(count, 2):
        bpm, path = 60 + 8 * person, folder / f"visit{visit}-p{person}.csv"
        write_trace(path, skin(heart(bpm, 4, visit), 50, noise=0.1 * (1 + person)))
        beats = heart(bpm + bpm_off, 4, visit).beats_between(0, 51)
        write_columns(path.with_suffix(".beats.csv"), "t", np.array(beats))
    return folder


def calibrate(folder, output, *more):
    arguments = folder, "--output", output, "--person", r"p\d", "--json", "-", "--jobs=1", *more
    return json.loads(lab("calibrate", *arguments).stdout)


@pytest.mark.slow
def test_a_calibration_is_scored_on_people_left_out_and_the_monitor_takes_it(tmp_path):
    folder, output = people(tmp_path / "set", 3), tmp_path / "fit.json"
    (row,) = calibrate(folder, output)["left_out"]
    assert (row["people"], row["wrong"]) == (3, 0)
    assert row["coverage"] > 0.9
    assert row["beat_precision"] > 0.95
    assert row["sdnn_mae_ms"] < 6
    trace = folder / "visit0-p0.csv"
    usual = payloads(replay(trace), "vitals")[-1]
    own = payloads(replay(trace, f"--set=pulse.calibration_file={output}"), "vitals")[-1]
    assert own["pr_bpm"] == usual["pr_bpm"]
    assert own["sdnn_error_ms"] != usual["sdnn_error_ms"]


@pytest.mark.slow
def test_rates_that_were_wrong_lose_their_quality(tmp_path):
    folder = people(tmp_path / "set", 3, bpm_off=15)
    figures = calibrate(folder, tmp_path / "fit.json", "--rate-only", "visit")
    assert figures["in_use"][0]["wrong"] == 1
    assert figures["left_out"][0]["coverage"] == 0
    assert figures["left_out"][0]["beat_recall"] is None


def test_too_few_people_and_a_bad_pattern_are_refused(tmp_path):
    line = "calibrate", people(tmp_path / "set", 2), "--output", tmp_path / "fit.json"
    assert_refused(lab(*line, "--person", r"p\d", status=2), "2 of the 3", "--person")
    assert_refused(lab(*line, "--person", "(", status=2), "regular expression")
    assert not (tmp_path / "fit.json").exists()
