"""A table that does not say what it holds is read in the one way that fits, or refused."""

import numpy as np
import pytest

from cabinpulse import InputError
from tests.cabinlab.references.test_references import BEATS, ECG, RR_MS, T, assert_true, read
from tests.support.sensors import ecg, true_beats, write_columns

RNG = np.random.default_rng(0)
SLOW_MS = np.round(1000 + 30 * np.sin(np.arange(40)))


@pytest.mark.parametrize(
    "second",
    [
        np.ones(len(BEATS)),
        np.arange(len(BEATS)) > 0,
        RNG.normal(1.2, 0.05, len(BEATS)),
        RNG.normal(600, 30, len(BEATS)),
        np.arange(len(BEATS)),
        60 / np.diff(BEATS, prepend=-0.3),
    ],
    ids=["ones", "flags", "mV", "counts", "numbers", "rates"],
)
def test_beat_times_with_a_second_column_are_beat_times(tmp_path, second):
    beats = read(write_columns(tmp_path / "a.csv", "", BEATS, second))
    assert_true(beats)
    assert beats.description == "beat times"


def test_sample_numbers_with_a_second_column_ask_for_their_rate(tmp_path):
    path = write_columns(
        tmp_path / "a.csv", "", np.round(360 * BEATS), RNG.normal(600, 30, len(BEATS))
    )
    with pytest.raises(InputError, match="samples or milliseconds"):
        read(path)
    assert_true(read(path, rate_hz=360))


def test_microseconds_between_samples_are_no_milliseconds_between_beats(tmp_path):
    t, wave = ecg(BEATS, 1000)
    assert_true(read(write_columns(tmp_path / "a.csv", "", np.round(1e6 * t), wave)))


def test_a_line_of_units_is_no_lost_interval(tmp_path):
    assert_true(read(write_columns(tmp_path / "a.csv", "rr\n-", RR_MS)), BEATS[0])


def test_a_second_column_that_could_be_the_intervals_is_asked_about(tmp_path):
    path = write_columns(tmp_path / "a.csv", "", BEATS, RNG.normal(0.83, 0.04, len(BEATS)))
    with pytest.raises(InputError, match=r"column 1 may be beat times.*--reference-kind"):
        read(path)
    assert_true(read(path, kind="beats"))


@pytest.mark.parametrize(("header", "times"), [("", BEATS[1:]), ("t,rr", BEATS[:-1])])
def test_times_and_intervals_that_agree_are_one_reading(tmp_path, header, times):
    assert_true(read(write_columns(tmp_path / "a.csv", header, times, RR_MS)))


@pytest.mark.parametrize("row", ["{:.4f}", "{:.4f},1", "{:.4f};0.97"])
@pytest.mark.parametrize("cell", ["#N/A", "NaN"])
def test_an_unknown_first_beat_is_no_header(tmp_path, row, cell):
    rows = [row.replace("{:.4f}", cell), *map(row.format, BEATS)]
    (tmp_path / "a.csv").write_text("\n".join(rows))
    assert_true(read(tmp_path / "a.csv"))


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("head", ["", "RR (ms)\n"])
@pytest.mark.parametrize(
    "intervals_ms",
    [SLOW_MS, SLOW_MS + 100, np.append(np.full(500, 987), SLOW_MS), np.append(987, SLOW_MS + 40)],
    ids=["mixed", "all", "late", "all but one"],
)
def test_a_thousands_mark_among_intervals(tmp_path, mark, head, intervals_ms):
    cells = (f"{ms:,.0f}".replace(",", mark) for ms in intervals_ms)
    (tmp_path / "a.txt").write_text(head + "\n".join(cells))
    assert 1000 * np.diff(read(tmp_path / "a.txt").t) == pytest.approx(intervals_ms)


def test_slow_beats_with_decimal_commas_are_one_column(tmp_path):
    true = true_beats(40, 48)
    (tmp_path / "a.txt").write_text("\n".join(f"{t:.3f}".replace(".", ",") for t in true))
    assert read(tmp_path / "a.txt").t == pytest.approx(true, abs=0.001)


@pytest.mark.parametrize("jitter_s", [0, 0.02])
def test_a_rate_for_each_second_is_no_list_of_beats(tmp_path, jitter_s):
    t = 0.25 + np.arange(60) + RNG.normal(0, jitter_s, 60)
    with pytest.raises(InputError, match="rates and no beats"):
        read(write_columns(tmp_path / "a.csv", "", t, 70 + np.arange(60) % 5))


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("beat,time", (np.arange(len(BEATS)), BEATS)),
        ("peak_height,t", (RNG.normal(1.2, 0.05, len(BEATS)), BEATS)),
        ("ecg_r_peaks", (BEATS,)),
        ("ecg_time,ecg", (T, ECG)),
    ],
)
def test_a_name_that_only_sounds_right_is_passed_over(tmp_path, header, columns):
    assert_true(read(write_columns(tmp_path / "a.csv", header, *columns)))


def test_the_choice_between_two_leads_is_told(tmp_path):
    beats = read(write_columns(tmp_path / "a.csv", "t,ecg1,ecg2", T, ECG, -ECG))
    assert "read from ecg1, and not ecg2" in beats.notes[0]


def test_numbers_that_start_too_late_name_the_limit(tmp_path):
    (tmp_path / "a.txt").write_text("a title\n" * 400 + "800\n" * 20)
    with pytest.raises(InputError, match="first 400 lines"):
        read(tmp_path / "a.txt")
