import av
import cv2
import numpy as np
import pytest

from cabinlab.commands.magnify.space_time_map import MAX_COLUMNS, SpaceTimeMap
from tests.support.commands import assert_refused, recording
from tests.support.drives import FPS, draw
from tests.support.in_process import lab
from tests.support.videos import noise_frames, write_video


def decoded(path, part=np.s_[:]):
    with av.open(str(path)) as video:
        frames = video.decode(video=0)
        return np.array([frame.to_ndarray(format="rgb24")[part].copy() for frame in frames])


def test_a_long_map_is_averaged_down_evenly():
    space_time, frames = SpaceTimeMap(), 3 * MAX_COLUMNS
    for index in range(frames):
        space_time.add(np.full((2, 2, 3), 240 * index // frames, np.uint8))
    row = space_time.picture()[0, :, 0]
    assert len(row) <= MAX_COLUMNS
    assert row == pytest.approx(np.linspace(0, 240, len(row)), abs=1.5)


@pytest.mark.slow
@pytest.mark.parametrize("band", [[], ["--narrow"]])
def test_the_pulse_is_plain_to_see_on_a_real_face(tmp_path, band):
    clip, video, image = (
        recording("clips/still-glasses.mp4"),
        tmp_path / "m.mp4",
        tmp_path / "m.png",
    )
    lab("magnify", clip, video, "--map", image, *band)
    before, after = (
        decoded(p, np.s_[100:160, 200:330, 1]).mean(axis=(1, 2)) for p in (clip, video)
    )
    assert len(after) == len(before) == cv2.imread(str(image)).shape[1]
    assert after.std() > 10 > 10 * before.std()
    assert 1800 * np.argmax(
        np.abs(np.fft.rfft(after - after.mean(), 3600))
    ) / 3600 == pytest.approx(54, abs=3)


def test_a_narrow_band_makes_no_rhythm_of_noise(tmp_path):
    images = np.random.default_rng(0).integers(120, 130, (240, 1, 1, 3), np.uint8)
    source = write_video(tmp_path / "in.mkv", np.tile(images, (1, 63, 65, 1)))
    result = lab("magnify", source, tmp_path / "out.mkv", "--narrow")
    assert "no pulse for 240 of 240 frames" in result.stderr
    assert decoded(tmp_path / "out.mkv")[:, 30, 30] == pytest.approx(images[:, 0, 0], abs=6)


def test_a_trace_and_the_inputs_own_name_are_refused(tmp_path, trace):
    video = write_video(tmp_path / "in.mkv", noise_frames(3))
    assert_refused(lab("magnify", trace, tmp_path / "out.mp4", status=2), "pixels")
    assert_refused(lab("magnify", video, video, status=2), "overwrite")


@pytest.mark.slow
def test_a_simulated_pulse_is_magnified_at_its_own_rate(tmp_path):
    clip = write_video(tmp_path / "in.mkv", draw(10, sway_px=0), header_fps=FPS)
    lab("magnify", clip, tmp_path / "out.mkv")
    before, after = (
        decoded(path, np.s_[110:125, 130:190, 1]).mean(axis=(1, 2))
        for path in (clip, tmp_path / "out.mkv")
    )
    assert after.std() > 5 * before.std()
    bpm = np.argmax(np.abs(np.fft.rfft(after - after.mean(), 60 * FPS)))
    assert bpm == pytest.approx(72, abs=3)
