"""Each published layout, in miniature, must put its reference on its frames' clock."""

import json
from contextlib import closing

import cv2
import h5py
import numpy as np
import pytest
from scipy.io import savemat

from cabinlab.datasets import find_recordings
from cabinlab.references import Hints, find_beats
from cabinpulse import InputError
from tests.support.sensors import ecg, ppg, true_beats, write_columns
from tests.support.videos import write_video

SECONDS = 12
BEATS = true_beats(SECONDS)
START_NS = 1_392_643_993_000_000_000


def black(fps):
    return np.zeros((SECONDS * fps + 1, 16, 16, 3), np.uint8)


def spanning(sensor, rate_hz, lead_s=0):
    wave = sensor(BEATS + lead_s, rate_hz)[1]
    return np.pad(wave, (0, rate_hz), "edge")[: (SECONDS + lead_s) * rate_hz + 1]


def made(folder):
    folder.mkdir(parents=True)
    return folder


def ubfc_1(root):
    folder = made(root / "DATASET_1/5-gt")
    write_video(folder / "vid.avi", black(30), header_fps=30)
    t, wave = ppg(BEATS, 62.5)
    write_columns(folder / "gtdump.xmp", "", 1000 * t, 72 + 0 * t, 98 + 0 * t, wave)
    return "DATASET_1/5-gt", "5-gt"


def ubfc_2(root):
    folder = made(root / "subject3")
    write_video(folder / "vid.avi", black(30), header_fps=30)
    t, wave = ppg(BEATS, 30)
    np.savetxt(folder / "ground_truth.txt", [wave, 72 + 0 * t, t], "%16.7e", "")
    return "subject3", "subject3"


def pure(root):
    frames = made(root / "04-02/04-02")
    for index, image in enumerate(black(20)):
        cv2.imwrite(str(frames / f"Image{START_NS + index * 50_000_000}.png"), image)
    samples = [
        {"Timestamp": START_NS + round(1e9 * (t - 1)), "Value": {"waveform": value}}
        for t, value in zip(*ppg(BEATS + 1, 60), strict=True)
    ]
    (root / "04-02/04-02.json").write_text(json.dumps({"/FullPackage": samples}))
    return "04-02", "04"


def cohface(root):
    folder = made(root / "7/2")
    write_video(folder / "data.avi", black(20))
    t, wave = ppg(BEATS, 256)
    with h5py.File(folder / "data.hdf5", "w") as file:
        file.update(time=t, pulse=wave, respiration=np.sin(t))
    return "7/2", "7"


def lgi(root):
    def xml(rows):
        return "<stream>" + "".join(f"<sample>{row}</sample>" for row in rows) + "</stream>"

    folder = made(root / "alex/alex_talk")
    write_video(folder / "cv_camera_sensor_stream_handler.avi", black(25), header_fps=30)
    times = (f"<value1>{40 * index}</value1>" for index in range(len(black(25))))
    (folder / "cv_camera_sensor_timer_stream_handler.xml").write_text(xml(times))
    wave = (f"<value1>72</value1><value2>{50 * x:.0f}</value2>" for x in spanning(ppg, 60, 2))
    (folder / "cms50_stream_handler.xml").write_text(xml(wave))
    return "alex/alex_talk", "alex"


def physdrive(root):
    labels = made(root / "AMH1/AS/Label")
    for name in "RGB.mp4", "IR.mp4":
        write_video(labels.parent / name, black(30), "h264", 30)
    savemat(labels / "ECG.mat", {"ECG": spanning(ecg, 1000)})
    return "AMH1/AS", "AMH1"


def physdrive_frames(root):
    labels, frames = made(root / "AMH1/A1/Label"), made(root / "AMH1/A1/Align")
    for index, image in enumerate(black(30)):
        cv2.imwrite(str(frames / f"{index}.png"), image)
    savemat(labels / "ECG.mat", {"ECG": spanning(ecg, 30)})
    savemat(labels / "BVP.mat", {"BVP": spanning(ppg, 30)})
    return "AMH1/A1", "AMH1"


def rppg_10(root):
    folder = made(root / "Dataset_rPPG-10/Subject_4")
    for region in "Forehead", "Cheek1", "Cheek2":
        write_video(folder / f"Subject_4_{region}_.avi", black(30), header_fps=30)
    np.save(folder / "Subject_4_ECG.npy", np.round(512 + 200 * spanning(ecg, 1000)))
    return "Dataset_rPPG-10/Subject_4", "Subject_4"


def side_by_side(root):
    write_video(root / "Ann__city.MKV", black(20))
    write_columns(root / "ann__city_ECG.csv", "t,mV", *ecg(BEATS, 250))
    write_columns(root / "ann__city.ppg.csv", "t,ppg", *ppg(BEATS + 0.3, 60))
    return "Ann__city", "Ann"


LAYOUTS = [ubfc_1, ubfc_2, pure, cohface, lgi, physdrive, physdrive_frames, rppg_10, side_by_side]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_data_set_is_read_as_downloaded(tmp_path, layout):
    name, person = layout(tmp_path)
    (recording,) = find_recordings(tmp_path, None, Hints(), None)
    assert (recording.name, recording.person) == (name, person)
    with closing(recording.open()) as source:
        times = [item.t for item in source]
    assert times[-1] - times[0] == pytest.approx(SECONDS, abs=0.01)
    beats = find_beats(recording.read_reference(SECONDS))
    assert beats.t[beats.t > 0.4] == pytest.approx(BEATS, abs=0.05)


def test_ubfc_goes_by_its_first_sample_and_not_by_the_oximeters_clock(tmp_path):
    ubfc_2(tmp_path)
    path = tmp_path / "subject3/ground_truth.txt"
    np.savetxt(path, np.loadtxt(path) + np.c_[[0, 0, 21.4]], "%16.7e", "")
    (recording,) = find_recordings(tmp_path, None, Hints(), None)
    assert find_beats(recording.read_reference(0)).t == pytest.approx(BEATS, abs=0.05)


def test_a_physdrive_wave_is_not_stretched_over_a_video_that_is_cut_short(tmp_path):
    physdrive(tmp_path)
    write_video(tmp_path / "AMH1/AS/RGB.mp4", black(30)[:301], "h264", 30)
    (recording,) = find_recordings(tmp_path, None, Hints(), None)
    with pytest.raises(InputError, match=r"states no rate.*--reference-rate"):
        recording.read_reference(10)
    (recording,) = find_recordings(tmp_path, None, Hints(rate_hz=1000), None)
    assert find_beats(recording.read_reference(10)).t == pytest.approx(BEATS, abs=0.005)


def test_lgi_ends_with_its_timer_though_its_video_is_cut_short(tmp_path):
    lgi(tmp_path)
    (recording,) = find_recordings(tmp_path, None, Hints(), None)
    beats = find_beats(recording.read_reference(SECONDS - 3))
    assert beats.t[beats.t > 0.4] == pytest.approx(BEATS, abs=0.05)


def test_rppg_10_warns_of_the_frames_that_it_left_out(tmp_path):
    rppg_10(tmp_path)
    (recording,) = find_recordings(tmp_path, None, Hints(), None)
    assert recording.read_reference(SECONDS).notes == ()
    assert "2.0 s shorter" in recording.read_reference(SECONDS - 2).notes[0]


def test_one_video_of_a_data_set_finds_its_own_reference(tmp_path):
    physdrive(tmp_path)
    (recording,) = find_recordings(tmp_path / "AMH1/AS/IR.mp4", None, Hints(), None)
    assert [file.name for file in recording.files] == ["IR.mp4", "Label"]


def test_a_video_without_a_reference_is_named(tmp_path, caplog):
    side_by_side(tmp_path)
    write_video(tmp_path / "lonely.avi", black(1))
    (tmp_path / "loop").symlink_to(tmp_path)
    assert len(find_recordings(tmp_path, None, Hints(), None)) == 1
    assert "lonely.avi" in caplog.text
