import numpy as np
import pytest

from cabinlab.datasets.alterations import dimmed, grey, mirrored, shrunk, thinned
from cabinpulse.sources.base import Frame

PICTURE = np.zeros((40, 60, 3), np.uint8)
PICTURE[:, :30] = 200, 120, 40


def frames(count=3, fps=30):
    """With times to the millisecond, as Matroska stores them."""
    return [Frame(PICTURE, round(7 + n / fps, 3)) for n in range(count)]


def test_mirrored_grey_and_shrunk_pictures():
    assert np.array_equal(next(mirrored(frames())).image, PICTURE[:, ::-1])
    assert next(grey(frames())).image[0, 0].tolist() == [135] * 3
    small = next(shrunk(frames(), 0.5)).image
    assert np.array_equal(small, PICTURE[::2, ::2])


def test_dimming_adds_noise_that_differs_between_frames_and_repeats_between_runs():
    first, second = (frame.image.astype(float) for frame in dimmed(frames(2)))
    assert first[:, :30].mean((0, 1)) == pytest.approx([50, 30, 10], abs=0.3)
    assert (first - second)[:, :30].std() == pytest.approx(1.5 * 2**0.5, rel=0.1)
    assert first[:, 30:].max() < 10
    assert np.array_equal(next(dimmed(frames())).image, first)


@pytest.mark.parametrize("fps", [10, 14.985, 15, 20, 25, 29.97, 30, 60])
def test_thinning_gives_15_fps_and_leaves_a_slower_clip_alone(fps):
    given = frames(round(20 * fps), fps)
    kept_t = [frame.t for frame in thinned(given)]
    if fps <= 15:
        assert kept_t == [frame.t for frame in given]
    else:
        assert len(kept_t) == pytest.approx(300, abs=1)
        assert np.diff(kept_t).max() < 0.11
