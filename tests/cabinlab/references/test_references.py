"""Every format, written by its own library where it has one, must give the same known beats."""

import json
import zipfile

import edfio
import h5py
import numpy as np
import pytest
import wfdb
from scipy.io import savemat

from cabinlab.references import Hints, find_beats, read_reference
from cabinpulse import InputError
from tests.support.commands import recording
from tests.support.sensors import ecg, filtered_ppg, ppg, true_beats, write_columns, write_polar

BEATS = true_beats(40)
RR_MS = np.diff(np.round(1000 * BEATS))
T, ECG = ecg(BEATS, 250)


def read(path, **hints):
    return find_beats(read_reference(path, Hints(**hints)))


def assert_true(beats, start_t=0.0, within_s=0.004):
    assert beats.t + start_t == pytest.approx(BEATS, abs=within_s)
    assert beats.trusted[1:].all()


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("t,ecg", (T, ECG)),
        ("", (T, ECG)),
        ("Time (ms),Voltage (uV)", (1000 * T, 1000 * ECG)),
        ("sample,time,resp,ECG", (np.arange(len(T)), T, np.sin(T), ECG)),
        ("timestamp,value", (1.7e12 + 1000 * T, ECG)),
        ("sensor timestamp [ns],timestamp [ms],ecg [uV]", (6e17 + 1e9 * T, 1000 * T, ECG)),
        ("time,lead II\ns,mV", (T, ECG)),
    ],
)
def test_an_ecg_table_shows_its_kind_unit_and_rate(tmp_path, header, columns):
    beats = read(write_columns(tmp_path / "a.csv", header, *columns))
    assert_true(beats)
    assert beats.description == "ECG at 250 Hz"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_spreadsheets_export_gives_the_same_beats(tmp_path, encoding):
    text = write_columns(tmp_path / "a.csv", "T;ECG (µV)", T, ECG, separator=";").read_text()
    text = "Fahrt 3\n\n" + text.replace(".", ",").replace("\n", ";\r\n") + ";;\r\n"
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert_true(read(tmp_path / "a.csv"))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("sensor", "rate_hz"), [(ecg, 130), (ecg, 1000), (ppg, 30), (ppg, 256)])
def test_a_bare_wave_is_read_either_way_up(tmp_path, sensor, rate_hz, sign):
    np.save(tmp_path / "a.npy", sign * sensor(BEATS, rate_hz)[1])
    beats = read(tmp_path / "a.npy", rate_hz=rate_hz)
    assert np.diff(beats.t) == pytest.approx(np.diff(BEATS), abs=0.01)
    assert_true(beats, within_s=0.04)
    assert beats.description == f"{sensor.__name__.upper()} at {rate_hz} Hz" + ", inverted" * (
        sign < 0
    )


def test_a_pulse_sensor_with_a_strong_filter_is_not_taken_to_be_inverted(tmp_path):
    beats = read(write_columns(tmp_path / "a.csv", "t,ppg", *filtered_ppg(BEATS, 100)))
    assert beats.description == "PPG at 100 Hz"
    assert_true(beats, within_s=0.05)


def test_edf_takes_the_ecg_among_other_signals(tmp_path):
    signals = [
        edfio.EdfSignal(np.sin(np.arange(410)), 10, label="Resp"),
        edfio.EdfSignal(np.pad(ECG, (0, 41 * 250 - len(ECG)), "edge"), 250, label="EKG"),
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    assert_true(read(tmp_path / "a.edf"))


@pytest.mark.parametrize("name", ["r", "r.hea", "r.dat", "r.atr"])
def test_wfdb_is_read_by_any_of_its_names(tmp_path, name):
    wfdb.wrsamp("r", 250, ["mV"], ["MLII"], ECG[:, None], fmt=["16"], write_dir=str(tmp_path))
    samples = np.round(250 * np.append(0.1, BEATS)).astype(int)
    wfdb.wrann("r", "atr", samples, ["+"] + ["N"] * len(BEATS), write_dir=str(tmp_path))
    assert_true(read(tmp_path / name))


def test_named_arrays_bring_their_rate(tmp_path):
    np.savez(tmp_path / "a.npz", ecg=ECG, fs=250)
    savemat(tmp_path / "a.mat", {"ECG": ECG, "Fs": 250})
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update(time=T, ecg=ECG)
    for name in "a.npz", "a.mat", "a.h5":
        assert_true(read(tmp_path / name))


def test_opensignals_goes_by_its_header(tmp_path):
    device = {
        "sampling rate": 250,
        "column": ["nSeq", "I1", "I2", "O1", "O2", "A1", "A2"],
        "label": ["A1", "A2"],
        "sensor": ["EDA", "ECGBIT"],
    }
    header = f"# OpenSignals Text File Format\n# {json.dumps({'20:16': device})}\n# EndOfHeader\n"
    rows = [f"{n % 16}\t0\t0\t0\t0\t{n % 7}\t{512 + 300 * x:.0f}\t\n" for n, x in enumerate(ECG)]
    (tmp_path / "a.txt").write_text(header + "".join(rows))
    assert_true(read(tmp_path / "a.txt"))


def test_rr_exports_are_summed_and_not_timed_by_their_stamps(tmp_path):
    polar = write_polar(tmp_path / "a_RR.txt", BEATS)
    elite = write_columns(tmp_path / "2026-03-01 08-00-00.txt", "", RR_MS)
    seconds = write_columns(tmp_path / "s.txt", "", RR_MS / 1000)
    stamps = [f"2026-03-01 08:00:{t:02.0f} +0000" for t in BEATS[1:]]
    rows = map("{},{:.0f},{:.0f}\n".format, stamps, RR_MS, np.cumsum(RR_MS))
    (logger := tmp_path / "b.csv").write_text("date, rr, since start\n" + "".join(rows))
    for path in polar, elite, seconds, logger:
        assert_true(read(path), BEATS[0])


def test_an_elite_hrv_zip_asks_which_reading(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("me/2026-03-01 08-00-00.txt", "\n".join(map(str, RR_MS)))
        archive.writestr("me/2026-03-02 08-00-00.txt", "800\n" * 40)
    with pytest.raises(InputError, match=r"2 readings.*--reference-channel"):
        read(tmp_path / "a.zip")
    assert_true(read(tmp_path / "a.zip", channel="2026-03-01"), BEATS[0])


def test_beats_lost_over_bluetooth_leave_a_gap(tmp_path):
    beats = read(write_polar(tmp_path / "a.txt", BEATS, lost=range(20, 26)))
    assert beats.t[-1] + BEATS[0] == pytest.approx(BEATS[-1], abs=0.3)
    assert np.flatnonzero(~beats.trusted).tolist() == [0, 20]


@pytest.mark.parametrize(
    ("header", "scale", "hints"), [("", 1, {}), ("beat_ms", 1000, {}), ("", 360, {"rate_hz": 360})]
)
def test_beat_times_are_read_in_their_unit(tmp_path, header, scale, hints):
    assert_true(read(write_columns(tmp_path / "a.csv", header, scale * BEATS), **hints))


def test_a_loose_electrode_is_not_trusted(tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.5, len(T))
    beats = read(
        write_columns(tmp_path / "a.csv", "t,ecg", T, np.where(abs(T - 20) < 4, noise, ECG))
    )
    assert not beats.trusted[abs(beats.t - 20) < 4].any()
    assert beats.trusted[abs(beats.t - 8) < 5].all()


@pytest.mark.parametrize(
    ("header", "columns", "remedy"),
    [
        ("ecg", (ECG,), "--reference-rate"),
        ("", (700 + 100 * ppg(BEATS, 60)[1],), "--reference-rate"),
        ("t,a,b", (T, ECG, -ECG), "--reference-channel"),
        ("", (np.round(1000 * BEATS),), "samples or milliseconds"),
        ("time,hr", (np.arange(60), 70 + np.arange(60) % 3), "rates and no beats"),
        ("t,ecg", (T, 0 * T), "no steady heartbeat"),
        ("t,ecg", (T, np.random.default_rng(0).normal(size=len(T))), "no steady heartbeat"),
        ("t,ecg", (T[:3], ECG[:3]), "longer"),
    ],
)
def test_what_a_file_does_not_show_is_asked_for(tmp_path, header, columns, remedy):
    with pytest.raises(InputError, match=remedy):
        read(write_columns(tmp_path / "a.csv", header, *columns))


@pytest.mark.parametrize("suffix", [".npy", ".acq", ".edf", ".hea", ".mat", ".h5", ".zip", ".csv"])
@pytest.mark.parametrize("content", [b"", bytes(range(256))], ids=["empty", "junk"])
def test_a_damaged_file_is_refused_by_name(tmp_path, suffix, content):
    (path := tmp_path / f"broken{suffix}").write_bytes(content)
    with pytest.raises(InputError, match="broken"):
        read(path)


def test_units_in_cells_are_read_and_a_blank_interval_is_not_trusted(tmp_path):
    intervals_ms = 800 + np.round(20 * np.sin(np.arange(40)))  # so any fair guess at one is close
    cells = [f"{interval:.0f} ms" for interval in intervals_ms]
    cells[9] = "inf"
    (tmp_path / "a.csv").write_text("n,rr\n" + "".join(f"{n},{c}\n" for n, c in enumerate(cells)))
    beats = read(tmp_path / "a.csv")
    assert beats.t == pytest.approx(np.cumsum([0, *intervals_ms]) / 1000, abs=0.1)
    assert np.flatnonzero(~beats.trusted).tolist() == [0, 10]


@pytest.mark.parametrize("header", ["Phone timestamp;RR-interval [ms]", "Phone timestamp"])
def test_a_loggers_stamps_never_stand_in_for_its_intervals(tmp_path, header):
    stamps = [f"08:00:{second:02}.250" for second in range(40)]
    (tmp_path / "a.txt").write_text("\n".join([header, *stamps]))
    with pytest.raises(InputError, match=r"rr_interval_ms|only times of day"):
        read(tmp_path / "a.txt")


def test_a_bad_row_among_intervals_is_not_skipped(tmp_path):
    (tmp_path / "a.txt").write_text("800\n" * 20 + "8oo\n" + "800\n" * 20)
    with pytest.raises(InputError, match="line 21"):
        read(tmp_path / "a.txt")


@pytest.mark.parametrize("name", ["traces/ubfc", "traces/rest-p4", "videos/compressed"])
def test_real_finger_waves_give_the_beats_that_came_with_them(name):
    found, given = (read(recording(f"{name}.{kind}.csv")).t for kind in ("ppg", "beats"))
    assert np.mean(np.abs(given[:, None] - found).min(axis=1) < 0.05) > 0.98
    assert len(found) <= len(given) + 2
