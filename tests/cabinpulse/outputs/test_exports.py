import io
import signal

import neurokit2
import numpy as np
import pandas as pd
import pytest

from tests.support.commands import (
    assert_refused,
    invoke,
    payloads,
    replay,
    start,
    succeed,
    wait_until,
)
from tests.support.in_process import lab
from tests.support.stories import heart, record, skin, with_eyes, without_face

GAPS = (40, 40.6), (55, 57), (70, 74)


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    """Two minutes in which the face is lost three times, and which end in a microsleep."""
    folder, beating = tmp_path_factory.mktemp("drive"), heart(66, 5)
    observations = with_eyes(skin(beating, 120.6), (25, 28.5), (119.3, 121))
    for gap in GAPS:
        observations = without_face(observations, *gap)
    trace = record(folder / "trace.csv", observations)
    messages = replay(trace, "--csv", folder / "seconds.csv", "--rr", folder / "rr.txt")
    succeed("cabinpulse", "run", trace, "--rr", folder / "RR.CSV")
    return folder, beating, messages


def as_cell(value):
    if isinstance(value, list):
        return " ".join(value) or None
    return value


def test_the_csv_holds_every_field_of_each_second(drive):
    folder, _, messages = drive
    table = pd.read_csv(folder / "seconds.csv")
    assert list(table.t) == list(range(1, 121))
    assert list(table.columns[:4]) == ["t", "time", "state", "pr_bpm"]
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    for name in "vitals", "fatigue", "attention":
        for row, payload in zip(rows, payloads(messages, name), strict=True):
            fields = payload.keys() - {"schema", "time"}
            assert {f: row[f] for f in fields} == {f: as_cell(payload[f]) for f in fields}
    assert set(table.format_version) == {1}


def test_pandas_needs_no_help_with_the_types_of_the_csv(drive):
    table = pd.read_csv(drive[0] / "seconds.csv", parse_dates=["time"])
    assert str(table.time.dt.tz) == "UTC"
    assert table.pr_bpm.mean() == pytest.approx(66, abs=1.5)
    assert list(table.pr_bpm.notna()) == list(table.state == "ok")
    assert table.eyes_on_road.dtype == float
    assert 0.9 < table.eyes_on_road.mean() < 1


def test_the_csv_has_every_event_and_also_one_after_the_last_whole_second(drive):
    folder, _, messages = drive
    table = pd.read_csv(folder / "seconds.csv").dropna(subset="events")
    listed = [(row.t, kind) for row in table.itertuples() for kind in row.events.split()]
    assert listed == [(int(e["t"]), e["kind"]) for e in payloads(messages, "event")]
    assert listed[-1] == (120, "microsleep")


def test_the_rr_text_is_kubios_two_columns_and_no_gap_is_an_interval(drive):
    folder, beating, messages = drive
    t, rr_s = np.loadtxt(folder / "rr.txt").T
    ibi_ms = {beat["t"]: beat["ibi_ms"] for beat in payloads(messages, "beat")}
    assert list(1000 * rr_s) == pytest.approx([ibi_ms[end_t] for end_t in t])
    true_t = np.array(beating.beats_between(0, 125))
    ends = np.abs(true_t - t[:, None]).argmin(axis=1)
    assert rr_s == pytest.approx(true_t[ends] - true_t[ends - 1], abs=0.03)
    for start_t, end_t in GAPS:
        assert not np.any((t > start_t) & (t - rr_s < end_t))
    assert rr_s.sum() > 70


def test_neurokit_takes_the_rr_csv_as_it_is_and_takes_no_step_across_a_gap(drive):
    folder, beating, _ = drive
    table = pd.read_csv(folder / "RR.CSV")
    hrv = neurokit2.hrv_time(table).iloc[0]
    follows = np.abs(np.diff(table.RRI_Time) - table.RRI[1:] / 1000) < 0.002
    assert np.count_nonzero(~follows) >= len(GAPS)
    assert hrv["HRV_RMSSD"] == pytest.approx(np.sqrt(np.mean(np.diff(table.RRI)[follows] ** 2)))
    true_ms = 1000 * np.diff(beating.beats_between(0, 120))
    assert hrv["HRV_MeanNN"] == pytest.approx(true_ms.mean(), abs=10)
    assert hrv["HRV_SDNN"] == pytest.approx(true_ms.std(), rel=0.15)
    assert hrv["HRV_RMSSD"] == pytest.approx(np.sqrt(np.mean(np.diff(true_ms) ** 2)), rel=0.15)


def test_both_forms_of_the_rr_file_give_neurokit_the_same(drive):
    t, rr_s = np.loadtxt(drive[0] / "rr.txt").T
    rr_ms = (1000 * rr_s).round(1)  # or a step of exactly 20 ms may count in one form only
    from_text = neurokit2.hrv_time({"RRI": rr_ms, "RRI_Time": t})
    pd.testing.assert_frame_equal(from_text, neurokit2.hrv_time(pd.read_csv(drive[0] / "RR.CSV")))


def test_an_export_to_standard_output_stands_there_alone(trace):
    table = pd.read_csv(io.StringIO(succeed("cabinpulse", "run", trace, "--csv", "-").stdout))
    assert list(table.t) == list(range(1, 61))
    assert_refused(invoke("cabinpulse", "run", trace, "--rr", "-", "--jsonl", "-"), "Only one")


@pytest.mark.parametrize("flag", ["--csv", "--rr"])
def test_an_export_replaces_neither_the_input_nor_another_output(trace, tmp_path, flag):
    before, other = trace.read_bytes(), tmp_path / "other.csv"
    assert_refused(invoke("cabinpulse", "run", trace, flag, trace), "overwrite the input")
    assert_refused(invoke("cabinpulse", "run", trace, flag, other, "--record", other), "another")
    assert trace.read_bytes() == before
    assert not other.exists()


def test_the_csv_grows_during_a_run_and_is_whole_after_a_stop(trace, tmp_path):
    path = tmp_path / "seconds.csv"
    process = start("cabinpulse", "run", trace, "--realtime", "--csv", path, "--jsonl", "-")
    wait_until(lambda: path.exists() and path.read_text().count("\n") > 1)
    process.send_signal(signal.SIGTERM)
    sent = process.communicate(timeout=30)[0].count('/vitals"')
    assert list(pd.read_csv(path).t) == list(range(1, sent + 1))


@pytest.mark.parametrize("name", ["rr.txt", "RR.CSV"])
def test_scoring_a_drive_against_its_own_export_gives_a_warning(drive, name):
    folder = drive[0]
    result = lab("evaluate", folder / "trace.csv", "--reference", folder / name)
    assert "the monitor's own" in result.stdout + result.stderr
