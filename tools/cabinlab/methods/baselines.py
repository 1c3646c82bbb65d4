"""Study B's signals, each from one region's colours by sample and channel."""

import warnings

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

from cabinlab.methods.peaks import unit_range
from cabinlab.methods.segments import SAMPLE_HZ
from cabinlab.methods.temporal_filter import SMOOTHING_S, THESIS_BAND_HZ
from cabinpulse.core.arrays import Floats, Mask

CHANNELS = ("red", "green", "blue")
_SMOOTHNESS = 40  # Poh's 10 at 15 fps; it scales with the square of the rate


def evm(colours: Floats) -> Floats:
    """The magnified signal of a one-pixel pyramid top, by channel and sample. Beats point down."""
    return _averaged(unit_range(_ideal_band(colours.T)))


def ica(colours: Floats) -> Floats:
    """Poh et al. 2011, with beats pointing up."""
    from sklearn.decomposition import FastICA

    changes = detrended(colours)
    spread = changes.std(axis=0)
    if spread.min() < 1e-6 or np.linalg.cond(changes) > 1e6:  # clipped or grey: no three sources
        return np.zeros(len(colours))
    model = FastICA(random_state=0, whiten="unit-variance")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # two sources of plain noise never settle, and need not
        sources = model.fit_transform(changes / spread).T
    best = np.argmax(np.abs(np.fft.rfft(sources))[:, _in_band(len(colours))].max(axis=1))
    return _ideal_band(_averaged(-np.sign(model.mixing_[1, best]) * sources[best]))


def detrended(colours: Floats) -> Floats:
    """Smoothness priors, Tarvainen et al. 2002."""
    count = len(colours)
    bends = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], (count - 2, count))
    stiffness = sparse.identity(count) + _SMOOTHNESS**2 * bends.T @ bends
    return np.asarray(colours - spsolve(stiffness.tocsc(), colours))


def _in_band(samples: int) -> Mask:
    hz = np.fft.rfftfreq(samples, 1 / SAMPLE_HZ)
    return np.asarray((hz >= THESIS_BAND_HZ[0]) & (hz <= THESIS_BAND_HZ[1]))


def _ideal_band(waves: Floats) -> Floats:
    # Taking off the first sample leaves a flat wave exactly flat, with no rounding to scale up.
    return np.fft.irfft(np.fft.rfft(waves - waves[..., :1]) * _in_band(waves.shape[-1]))


def _averaged(waves: Floats) -> Floats:
    return np.asarray(ndimage.uniform_filter1d(waves, round(SMOOTHING_S * SAMPLE_HZ)))
