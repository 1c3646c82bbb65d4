"""From each region's colours to a pulse wave, by region and sample. Beats point up in all."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

from cabinlab.methods.segments import SAMPLE_HZ, Regions
from cabinpulse.core.arrays import Floats

_WINDOW = round(1.6 * SAMPLE_HZ)  # of CHROM and POS
_ROTATION_WINDOW = SAMPLE_HZ
_CHROM_BAND = signal.butter(3, (40 / 60, 240 / 60), "band", fs=SAMPLE_HZ, output="sos")
_CHROM_AXES = np.array([[3, -2, 0], [1.5, 1, -1.5]])
_POS_AXES = np.array([[0, 1, -1], [-2, 1, 1]])
_TINY = 1e-12


def chrom(regions: Regions) -> Floats:
    """De Haan and Jeanne 2013."""
    level = ndimage.uniform_filter1d(regions.colours, _WINDOW, axis=1) + _TINY
    axes = signal.sosfiltfilt(_CHROM_BAND, (regions.colours / level) @ _CHROM_AXES.T, axis=1)
    x, y = np.moveaxis(sliding_window_view(axes, _WINDOW, axis=1)[:, :: _WINDOW // 2], 2, 0)
    return _overlap_added(_tuned(x, -y) * signal.get_window("hann", _WINDOW), _WINDOW // 2)


def pos(regions: Regions) -> Floats:
    """Wang et al. 2017, negated: as published, it falls at each beat, as green does."""
    windows = sliding_window_view(regions.colours, _WINDOW, axis=1)
    axes = _POS_AXES @ (windows / (windows.mean(axis=-1, keepdims=True) + _TINY))
    return -_overlap_added(_tuned(axes[:, :, 0], axes[:, :, 1]))


def spatial_subspace_rotation(regions: Regions) -> Floats:
    """2SR, Wang et al. 2016: how the main axis of the pixels' colours turns to the other two."""
    assert regions.matrices is not None
    values, vectors = np.linalg.eigh(regions.matrices)  # the main one comes last
    values = np.maximum(values, _TINY)
    main = np.abs(vectors[..., 2]) * np.sqrt(values[..., 2:])
    minor = vectors[..., :2]
    turn = (minor / np.sqrt(values[..., None, :2])) @ minor.swapaxes(-1, -2)
    windows = sliding_window_view(main, _ROTATION_WINDOW, axis=1)
    rotation = turn[:, : windows.shape[1]] @ windows
    return _overlap_added(_tuned(rotation[:, :, 0], -rotation[:, :, 1]))


def pca(regions: Regions) -> Floats:
    """The first component, turned so that it rises as green falls."""
    changes = signal.detrend(regions.colours, axis=1)
    changes /= regions.colours.mean(axis=1, keepdims=True) + _TINY
    first = np.linalg.eigh(changes.swapaxes(1, 2) @ changes)[1][..., 2:]
    return np.asarray((changes @ (first * np.where(first[:, 1:2] > 0, -1, 1)))[..., 0])


def _tuned(first: Floats, second: Floats) -> Floats:
    """Their sum at equal strength, in which whatever moves them oppositely cancels."""
    ratio = first.std(axis=-1, keepdims=True) / (second.std(axis=-1, keepdims=True) + _TINY)
    wave = first + ratio * second
    return np.asarray(wave - wave.mean(axis=-1, keepdims=True))


def _overlap_added(windows: Floats, hop: int = 1) -> Floats:
    regions, count, length = windows.shape
    wave = np.zeros((regions, (count - 1) * hop + length))
    for index in range(length):
        wave[:, index : index + count * hop : hop] += windows[:, :, index]
    return wave


EXTRACTORS: dict[str, Callable[[Regions], Floats]] = {
    "chrom": chrom,
    "pos": pos,
    "2sr": spatial_subspace_rotation,
    "pca": pca,
    "pca-inverted": lambda regions: -pca(regions),
}
