import itertools
import tracemalloc

import numpy as np
import pytest

from cabinlab.methods.magnifier import Magnifier
from cabinlab.methods.temporal_filter import THESIS_BAND_HZ, frame_weights
from tests.support.videos import noise_frames


@pytest.mark.parametrize("hz", [0, 0.2, 1.0, 1.5, 2.0, 4.0])
@pytest.mark.parametrize("fps", [15, 30, 60])
def test_the_filter_is_an_ideal_band_and_a_moving_average_at_any_frame_rate(hz, fps):
    offsets = np.arange(-5 * fps, 5 * fps + 1) / fps
    gain = frame_weights(offsets, *THESIS_BAND_HZ) @ np.cos(2 * np.pi * hz * offsets)
    assert gain == pytest.approx((0.7 < hz < 2.5) * np.sinc(hz / 3), abs=0.02)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_length():
    def peak_bytes(frames):
        image = noise_frames(1)[0]
        ahead, behind = (zip(itertools.repeat(image), np.arange(frames) / 10) for _ in range(2))
        magnifier = Magnifier(ahead, None, 75, 1, None)
        tracemalloc.start()
        assert all(np.array_equal(magnifier.magnified(*frame), image) for frame in behind)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(1500) < 1.1 * peak_bytes(200)
