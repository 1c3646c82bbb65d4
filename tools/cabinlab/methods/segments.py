"""A recording as separate, evenly sampled segments."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import interpolate, ndimage

from cabinpulse.core.arrays import Floats

SEGMENT_S = 20
SAMPLE_HZ = 30  # whatever the camera's rate, so that the papers' sample counts keep their length
FACE = "face"  # all regions as one
_MAX_GAP_S, _MIN_FPS = 1.0, 7


@dataclass(frozen=True)
class Regions:
    colours: Floats  # by region, sample and channel
    matrices: Floats | None = (
        None  # the mean of each pixel's 3x3 outer product, where there are pixels
    )


@dataclass(frozen=True)
class Segment:
    """What was not seen throughout is left out."""

    start_t: float
    colours: Mapping[str, Floats]  # of the monitor's regions, by sample and channel
    wave: Floats | None = None  # a ready-made pulse wave
    superpixels: Mapping[int, Regions] = field(default_factory=dict)  # by the count asked of SLIC


def resampled(t: Floats, values: Floats, start_t: float) -> Floats | None:
    """One segment of `values`, along their first axis. None if frames are too few or far apart."""
    first, last = np.searchsorted(t, [start_t, start_t + SEGMENT_S])
    t, values = t[first:last], values[first:last]
    gaps_s = np.diff([start_t, *t, start_t + SEGMENT_S])
    if len(t) < _MIN_FPS * SEGMENT_S or gaps_s.max() > _MAX_GAP_S:
        return None
    # A fast camera's extra frames are averaged, since they lower the noise.
    width = max(round(len(t) / SEGMENT_S / SAMPLE_HZ), 1)
    t, values = (ndimage.uniform_filter1d(x, width, axis=0, mode="nearest") for x in (t, values))
    even_t = np.clip(start_t + np.arange(SEGMENT_S * SAMPLE_HZ) / SAMPLE_HZ, t[0], t[-1])
    return np.asarray(interpolate.make_interp_spline(t, values, k=1)(even_t))
