"""Layouts as labs export them give the true beats, and what is no heart's is refused."""

import numpy as np
import pytest

from cabinlab.cli import main
from cabinpulse import InputError
from tests.cabinlab.references.test_devices import lines
from tests.cabinlab.references.test_references import BEATS, ECG, RR_MS, T, assert_true, read
from tests.support.biopac import write_acq
from tests.support.sensors import ecg, true_beats, write_columns
from tests.support.stories import heart, skin, write_trace

BREATH = np.sin(T)
RNG = np.random.default_rng(0)


@pytest.mark.parametrize("header", ["", "milliSec,CH1", "Zeit,Kanal", "x,y\n,9000 samples"])
@pytest.mark.parametrize("rate_hz", [250, 500])
def test_whole_milliseconds_between_samples_are_no_beats(tmp_path, header, rate_hz):
    t, wave = ecg(BEATS, rate_hz)
    assert_true(read(write_columns(tmp_path / "a.txt", header, np.round(1000 * t), wave)))


@pytest.mark.parametrize(("names", "times"), [("min,", [T / 60]), ("", [])])
def test_a_biopac_title_gives_the_rate_and_the_names(tmp_path, names, times):
    title = f"a.acq\n4 msec/sample\n2 channels\nRSP100C\nVolts\nECG100C\nmV\n{names}CH1,CH2,"
    assert_true(read(write_columns(tmp_path / "a.txt", title, *times, BREATH, ECG)))


def test_biopacs_own_file_is_read(tmp_path):
    assert_true(read(write_acq(tmp_path / "a.ACQ", 250, {"Resp": BREATH, "EKG - ERS100C": ECG})))


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("row", ["{:.3f}\t{:.4f}\t{:.4f}", "{1:.4f}\t{2:.4f}"])
def test_labchart_has_settings_above_and_comments_beside(tmp_path, row, mark):
    title = (
        "Interval=\t0.004 s",
        "DateFormat=\t",
        "ChannelTitle=\tBelt\tECG",
        "Range=\t2.0 V\t2.0 mV",
    )
    rows = [row.format(*values) for values in zip(T, BREATH, ECG, strict=True)]
    for n in 0, 30, 5000:
        rows[n] += "\t#* turn 2 begins"
    assert_true(read(lines(tmp_path / "a.txt", "\n".join([*title, *rows]).replace(".", mark))))


@pytest.mark.parametrize("channel", [None, "LA-RA"])
@pytest.mark.parametrize(
    "units", ["ms,no_units,mV,mV", "CAL,CAL,CAL,CAL\nmSecs,No units,mVolts,mVolts"]
)
def test_lines_of_units_do_not_replace_the_names(tmp_path, units, channel):
    header = f"S_Unix,S_ECG_EMG_Status1,S_ECG_LA-RA,S_ECG_LL-RA\n{units}"
    columns = 1.7e12 + 1000 * T, 128.0 * (T > 1), ECG / 2 - 3, ECG + 2
    assert_true(read(write_columns(tmp_path / "a.csv", header, *columns), channel=channel))


@pytest.mark.parametrize("bpm", [50, 72, 140])
@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("", ",".join),
        ("time,hr,contact,RR", ",".join),
        ("time,hr,contact,rr1,rr2,rr3", lambda own: ",".join([*own, "0", "0", "0"][:3])),
        ("time,hr,contact,rr", " ".join),
        ("time,hr,contact,rr", lambda own: f'"[{", ".join(own)}]"'),
    ],
)
def test_a_row_for_each_packet_loses_no_interval(tmp_path, header, cells, bpm):
    true = true_beats(58, bpm)
    rr = [(t, f"{ms:.0f}") for t, ms in zip(true[1:], np.diff(np.round(1000 * true)), strict=True)]
    packets = ((s, [ms for t, ms in rr if s - 1 < t <= s]) for s in range(59))
    rows = (f"2024-01-01 09:00:{s:02},{bpm + s % 3},yes,{cells(own)}" for s, own in packets)
    beats = read(lines(tmp_path / "a.csv", header, *rows))
    assert beats.t + true[0] == pytest.approx(true, abs=0.002)


def test_a_slower_channel_beside_a_wave_makes_no_packets(tmp_path):
    rows = (
        f"{t},{512 + 300 * x:.0f},{'600' * (n % 2)}"
        for n, (t, x) in enumerate(zip(T, ECG, strict=True))
    )
    assert_true(read(lines(tmp_path / "a.csv", "t,ecg,eda", *rows)))


@pytest.mark.parametrize("empty", [[0], [7, 8], [-1]])
def test_an_interval_with_no_time_takes_it_from_its_neighbours(tmp_path, empty):
    t = BEATS[1:].copy()
    t[empty] = np.nan
    assert_true(read(write_columns(tmp_path / "a.csv", "time_s,rr_ms", t, RR_MS)))


@pytest.mark.parametrize("header", ["time_s,rr_ms", ""])
def test_times_show_that_intervals_are_in_bluetooths_unit(tmp_path, header):
    beats = read(write_columns(tmp_path / "a.csv", header, BEATS[1:], np.round(1.024 * RR_MS)))
    assert "1/1024 s" in beats.description
    assert_true(beats)


@pytest.mark.parametrize(
    ("count_hz", "status", "told"), [(1000, 0, ""), (1024, 0, "1/1024 s"), (500, 2, "at 500 Hz")]
)
def test_bare_intervals_are_held_against_the_pulse(tmp_path, capsys, count_hz, status, told):
    beating = heart(72, 5)
    trace = write_trace(tmp_path / "drive.csv", skin(beating, 40))
    counts = np.diff(np.round(count_hz * np.array(beating.beats_between(0, 40))))
    words = [
        "evaluate",
        str(trace),
        "--reference",
        str(write_columns(tmp_path / "a.txt", "", counts)),
    ]
    assert main(words) == status
    said = capsys.readouterr().err
    assert told in said and ("--reference-rate" in said) == bool(told)
    assert main([*words, "--reference-rate", str(count_hz)]) == 0
    assert "--reference-rate" not in capsys.readouterr().err


@pytest.mark.parametrize(("after_s", "height", "width_s"), [(0.36, 1.2, 0.03), (0.3, 2, 0.04)])
def test_tall_t_waves_are_no_beats(tmp_path, after_s, height, width_s):
    t_waves = height * np.exp(-0.5 * ((T[:, None] - BEATS - after_s) / width_s) ** 2).sum(axis=1)
    assert_true(read(write_columns(tmp_path / "a.csv", "t,ecg", T, ECG + t_waves)))


@pytest.mark.parametrize(
    ("header", "columns", "reading", "fault"),
    [
        ("rr", [RNG.uniform(300, 2000, 200)], "RR intervals in ms", "jump by"),
        ("beats", [np.sort([*BEATS, *BEATS + 0.33])], "beat times", "jump by"),
        ("", [2 * np.arange(100)], "", "samples or milliseconds|2 s apart"),
        ("beats_s", [10 * BEATS], "beat times", "s apart"),
        ("t,ecg", [T, RNG.normal(size=len(T))], "ECG at 250 Hz", "detectors agree|intervals"),
    ],
)
def test_what_is_no_hearts_is_refused_with_the_reading(tmp_path, header, columns, reading, fault):
    with pytest.raises(InputError, match=f"{reading}.*({fault}).*--reference-"):
        read(write_columns(tmp_path / "a.csv", header, *columns))


@pytest.mark.parametrize("note", ['"sat down\n\n812\nrested"', '"a\n790,b"', '"one\r\ntwo; 3"'])
@pytest.mark.parametrize("header", ["rr,note", '"RR\n(ms)","a\nnote"'])
def test_a_quoted_line_break_is_text(tmp_path, header, note):
    rows = (f"{ms:.0f},{note * (n % 9 == 0)}" for n, ms in enumerate(RR_MS))
    assert_true(read(lines(tmp_path / "a.csv", header, *rows)), BEATS[0])
