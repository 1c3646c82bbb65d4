import gc
import itertools
import tracemalloc

import numpy as np
import pytest

from cabinlab.methods.magnifier import Magnifier
from tests.support.videos import noise_frames


@pytest.mark.parametrize("hz", [0, 0.2, 1.0, 1.5, 2.0, 4.0])
@pytest.mark.parametrize("fps", [15, 30, 60])
def test_the_filter_is_an_ideal_band_and_a_moving_average_at_any_frame_rate(hz, fps):
    times = np.arange(10 * fps + 1) / fps
    levels = np.rint(100 + 50 * np.cos(2 * np.pi * hz * (times - 5)))
    frames = [
        (np.full((2, 2, 3), level, np.uint8), t) for level, t in zip(levels, times, strict=True)
    ]
    magnified = Magnifier(iter(frames), None, 2, 1, 1).magnified(*frames[5 * fps])
    gain = (magnified.mean() - 150) / (2 * 50)
    assert gain == pytest.approx((0.7 < hz < 2.5) * np.sinc(hz / 3), abs=0.02)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_length():
    image, frames = noise_frames(1)[0], 1500
    ahead, behind = (zip(itertools.repeat(image), np.arange(9000) / 10) for _ in range(2))
    magnifier = Magnifier(ahead, None, 75, 1, None)

    def kept_bytes_after(count):
        for frame in itertools.islice(behind, count):
            assert np.array_equal(magnifier.magnified(*frame), image)
        gc.collect()  # garbage and free lists depend on what ran before
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    early_bytes, late_bytes = kept_bytes_after(500), kept_bytes_after(frames)
    tracemalloc.stop()
    # Keeping one frame's time takes 32 bytes, and its pyramid's top over 100.
    assert (late_bytes - early_bytes) / frames < 20
