"""Whatever else a LabRecorder file holds, the contact sensor's beats come out at their times."""

import gzip
import zlib
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from cabinlab.references import Hints, read_reference
from cabinpulse import InputError
from tests.cabinlab.references.test_gaps import KEPT, ROWS, assert_gap
from tests.cabinlab.references.test_references import BEATS, ECG, RR_MS, T, assert_true, read
from tests.support.sensors import ppg
from tests.support.xdf import Stream, header, write_xdf

UP_S = 654_321.0  # LSL's clock counts from the computer's start
NOISE = np.random.default_rng(0).normal(size=(len(T), 4))
PPG_T, PPG = ppg(BEATS, 64)

STRAP = Stream(header("Polar H10", "ECG", 1, 250), UP_S + T, ECG)
FINGER = Stream(header("Finger", "PPG", 1, 64), UP_S + PPG_T, PPG)
RR = Stream(header("RRinterval", "Markers"), UP_S + BEATS[1:], RR_MS)
EEG = Stream(
    header("Amp", "EEG", ["Fp1", "Cz", "O1", "O2", "ECG"], 250), UP_S + T, np.c_[NOISE, ECG]
)
MARKERS = Stream(header("Task", "Markers", format="string"), UP_S + np.arange(20), ["é"] * 20)
CAR = Stream(header("Car", "", ["speed", "lead_distance"], 250), UP_S + T, NOISE[:, :2])
OWN = [
    replace(FINGER, header=header("cabinpulse-driver-wave", "PPG", ["ppg"], 64)),
    replace(RR, header=header("renamed", "RR", ["ibi_ms"], source_id="cabinpulse/driver/beats")),
    replace(STRAP, header=header("relayed", "ECG", 1, 250, manufacturer="cabinpulse")),
]


@pytest.fixture
def xdf(tmp_path):
    return lambda *streams: write_xdf(tmp_path / "a.xdf", *streams)


@pytest.mark.parametrize(
    ("streams", "origin", "kind"),
    [
        ([MARKERS, CAR, FINGER, RR, EEG], "amp_ecg", "ECG"),
        ([*OWN, CAR, STRAP], "polar_h10", "ECG"),
        ([replace(STRAP, header=header("RawECG", "ExciteOMeter")), CAR], "rawecg", "ECG"),
        ([*OWN, CAR, RR, FINGER], "finger", "PPG"),
        ([MARKERS, replace(STRAP, header=header("Board"))], "board", "ECG"),
    ],
)
def test_the_best_wave_is_found_among_the_streams(xdf, streams, origin, kind):
    beats = read(xdf(*streams))
    assert (beats.origin, beats.description[:3], beats.notes) == (origin, kind, ())
    assert_true(beats, within_s=0.004 if kind == "ECG" else 0.03)


@pytest.mark.parametrize("stamps", [BEATS[1:], np.ceil(BEATS[1:])], ids=["at beats", "by packet"])
@pytest.mark.parametrize("format", ["float32", "int16", "string"])
def test_a_strap_that_sends_intervals(xdf, stamps, format):
    values = RR_MS.astype(str) if format == "string" else RR_MS
    strap = Stream(header("RRinterval", "Markers", format=format), UP_S + stamps, values)
    assert_true(read(xdf(*OWN, MARKERS, CAR, strap)), BEATS[0])


def test_intervals_that_were_lost_leave_a_gap(xdf):
    kept = (BEATS[1:] < 15) | (BEATS[1:] > 21)
    beats = read(xdf(replace(RR, stamps=UP_S + np.ceil(BEATS[1:][kept]), samples=RR_MS[kept])))
    assert "1 dropout" in beats.description
    assert beats.t[-1] + BEATS[0] == pytest.approx(BEATS[-1], abs=0.5)


def test_markers_are_beats_only_if_their_name_or_the_user_says_so(xdf):
    marks = Stream(header("Task", "Markers", format="string"), UP_S + BEATS, ["R"] * len(BEATS))
    with pytest.raises(InputError, match="--reference-channel"):
        read(xdf(marks))
    with pytest.raises(InputError, match="--reference-kind beats"):
        read(xdf(marks), channel="task")
    assert_true(read(xdf(marks, CAR), channel="task", kind="beats"), BEATS[0])
    peaks = replace(marks, header=header("R peaks", "Markers", format="string"))
    assert_true(read(xdf(peaks, CAR)), BEATS[0])


@pytest.mark.parametrize("hints", [{}, {"kind": "ppg"}, {"channel": "cabinpulse-driver-wave"}])
def test_the_monitors_own_streams_are_never_the_reference(xdf, hints):
    with pytest.raises(InputError, match="only the monitor's own"):
        read(xdf(*OWN), **hints)
    with pytest.raises(InputError, match=r"from: 1 car_speed, 2 car_lead_distance\.$"):
        read(xdf(*OWN, CAR), **hints)


def test_two_sensors_may_be_two_people_so_the_user_is_asked(xdf):
    path = xdf(EEG, replace(STRAP, samples=NOISE[:, 0]), FINGER)
    with pytest.raises(InputError, match=r"several ECG streams.*5 amp_ecg, 6 polar_h10"):
        read(path)
    for channel in "Amp", "amp/ECG", "5":
        assert_true(read(path, channel=channel))
    assert read(path, kind="ppg").origin == "finger"
    with pytest.raises(InputError, match="from polar_h10, shows no steady heartbeat"):
        read(path, channel="polar")


def test_channels_without_labels_go_by_number(xdf):
    path = xdf(MARKERS, replace(EEG, header=header("Amp", "EEG", 5, 250)))
    with pytest.raises(InputError, match="1 task, 2-6 amp"):
        read(path)
    for channel in "6", "amp/5":
        assert_true(read(path, channel=channel))


def test_of_several_leads_the_second_is_best_and_any_other_choice_is_told(xdf):
    def leads(*labels):
        return read(xdf(Stream(header("Amp", "ECG", labels), UP_S + T, np.c_[ECG, ECG])))

    assert (leads("I", "II").origin, leads("I", "II").notes) == ("amp_ii", ())
    assert "from amp_left, and not amp_right" in leads("left", "right").notes[0]


def test_an_empty_stream_is_told_of(xdf):
    empty = Stream(STRAP.header)
    assert "are empty: Polar H10" in read(xdf(empty, Stream(MARKERS.header), FINGER)).notes[0]
    with pytest.raises(InputError, match="Polar H10 has under 8 samples"):
        read(xdf(empty, replace(STRAP, header=header("Wheel"))))
    with pytest.raises(InputError, match="polar_h10 is empty"):
        read(xdf(empty, FINGER), channel="polar")


def stamps_of(habit):
    late_s = np.random.default_rng(1).exponential(0.015, len(T))
    size = 5 if habit == "small bursts" else 125
    last = np.minimum(ROWS // size * size + size - 1, ROWS[-1])
    return {
        "exact": T,
        "one late packet": T + 0.3 * (ROWS // 50 == 40),
        "jittered": T + late_s / 5,
        "counted back": T + late_s[last],
    }.get(
        habit, np.maximum.accumulate(T[last] + late_s[last] / (125 / size)) + 1e-5 * (ROWS % size)
    )


HABITS = "exact", "one late packet", "jittered", "counted back", "bursts", "small bursts"


@pytest.mark.parametrize("habit", HABITS)
def test_jitter_goes_and_a_gap_stays_however_the_samples_were_stamped(xdf, habit):
    stamps = UP_S + stamps_of(habit)
    assert_true(read(xdf(replace(STRAP, stamps=stamps))), within_s=0.012)
    assert_gap(read(xdf(Stream(STRAP.header, stamps[KEPT], ECG[KEPT]))), within_s=0.015)
    # pyxdf's own dejittering would close a gap as short as this.
    kept = (T < 15) | (T >= 15.5)
    beats = read(xdf(Stream(STRAP.header, stamps[kept], ECG[kept])))
    assert "1 gap(s)" in beats.description
    assert beats.t[-20:] == pytest.approx(BEATS[-20:], abs=0.015)


def test_the_clock_offsets_correct_another_computers_drift_and_restart(xdf):
    def own_time(t):
        return np.where(t < 16.5, 900 + t * 1.002, t - 10)

    at = np.arange(0.2, 40, 2.0)
    offsets = list(zip(own_time(at), UP_S + at - own_time(at), strict=True))
    assert_gap(read(xdf(Stream(STRAP.header, own_time(T[KEPT]), ECG[KEPT], offsets))))
    with pytest.raises(InputError, match="run back"):
        read(xdf(Stream(STRAP.header, own_time(T), ECG)))


@pytest.mark.parametrize(
    ("name", "pack"),
    [
        ("A.XDF", bytes),
        ("a.xdfz", zlib.compress),
        ("A.XDFZ", gzip.compress),
        ("a.xdf.gz", gzip.compress),
    ],
)
def test_a_packed_file_and_one_that_is_cut_short(xdf, tmp_path, name, pack):
    data, path = pack(xdf(MARKERS, STRAP).read_bytes()), tmp_path / name
    path.write_bytes(data)
    assert_true(read(path))
    path.write_bytes(data[: len(data) // 2])
    beats = read(path)
    assert "cut short" in beats.notes[0]
    assert beats.t[:20] == pytest.approx(BEATS[:20], abs=0.004)


def test_a_cut_at_any_byte_makes_nothing_up(xdf, caplog):
    path = xdf(Stream(STRAP.header, UP_S + T[:300], ECG[:300], [(UP_S, 0)]))
    data, lengths = path.read_bytes(), set()
    for size in [*range(0, 400, 9), *range(len(data) - 700, len(data), 3)]:
        path.write_bytes(data[:size])
        with suppress(InputError):
            values = read_reference(path, Hints()).values
            assert values == pytest.approx(ECG[: len(values)], abs=1e-4)
            lengths.add(len(values))
    assert lengths == {200, 300}
    assert not caplog.records


def test_damage_in_the_middle_is_a_gap(xdf):
    data = bytearray((path := xdf(STRAP)).read_bytes())
    middle = data.index(bytes.fromhex("7383cbe4"), len(data) // 2) + 4
    data[middle : middle + 50] = bytes(50)
    path.write_bytes(data)
    beats = read(path)
    assert "1 gap(s)" in beats.description
    assert "damaged" in beats.notes[0]
    assert beats.t[-5:] == pytest.approx(BEATS[-5:], abs=0.004)


@pytest.mark.parametrize(
    ("data", "fault"), [(b"", "not an XDF"), (b"t,ecg\n", "not an XDF"), (b"XDF:", "no stream")]
)
def test_another_file_is_refused(tmp_path, data, fault):
    (tmp_path / "a.xdf").write_bytes(data)
    with pytest.raises(InputError, match=fault):
        read(tmp_path / "a.xdf")
