"""The weights that turn the channels into a pulse wave, learnt anew each second."""

import copy

import numpy as np

from cabinpulse.core.arrays import Floats, median
from cabinpulse.pulse.rate import spectrum
from cabinpulse.pulse.wave.channel_layout import ChannelLayout
from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ

# A beat's effect on R, G and B. Red is under the usual 0.43, since cameras compress bright reds.
_BLOOD = np.array([0.35, 1.0, 0.62])
_CHROMA = _BLOOD - _BLOOD.mean()
_NEITHER = np.cross(_BLOOD, np.ones(3))  # blind to blood and to brightness
# For each method: the colour weights that carry the pulse, then any that carry only noise.
_COLOUR_AXES = {
    "pos": np.array([_CHROMA / (_CHROMA @ _BLOOD), _NEITHER / np.abs(_NEITHER).max()]),
    "green": np.array([[0.0, 1.0, 0.0]]),
}

_PIECE = 4 * SAMPLE_HZ
_PIECE_TAPER = np.hanning(_PIECE) * 4 / _PIECE
_PIECE_BINS = slice(2, 17)  # 0.5 to 4 Hz
_PIECE_WIDTH = _PIECE_BINS.stop - _PIECE_BINS.start
_PIECES = 20
_FIRST_STEPS, _STEPS = 4, 2  # each second starts from the weights of the one before
_PIECE_MEMORY = 0.88 ** np.arange(_PIECES)[::-1, None]
_QUIET_SHARE = 0.3
_COLOUR_RIDGE, _REFERENCE_RIDGE, _LEAK_RIDGE = 0.03, 0.02, 1e-5
NOD_WIDTHS = 0.0015  # a beat nods the head by less; motion this small must not cancel the pulse
_REGION_MEMORY = 0.85


class Extractor:
    """POS (Wang et al. 2017) or green (Verkruysse et al. 2008), less what references explain."""

    def __init__(self, method: str, layout: ChannelLayout) -> None:
        self._layout = layout
        self._inputs = _inputs(_COLOUR_AXES[method], layout)
        self._colour_axes = len(_COLOUR_AXES[method])
        # By region, input, piece, real or imaginary part, and bin.
        self._pieces: Floats = np.zeros((*self._inputs.shape[:2], 0, 2, _PIECE_WIDTH))
        self._mix: Floats = np.zeros(self._inputs.shape[:2])
        self._mix[:, 0] = 1
        self.region_weights: Floats = np.full(layout.regions, 1 / layout.regions)
        self._seconds = 0
        self.weights: Floats = self.region_weights @ self._inputs[:, 0]  # over all channels

    @property
    def colour_weights(self) -> Floats:
        """For R, G and B, summed over the regions."""
        return np.asarray(self.weights[self._layout.skin].reshape(-1, 3).sum(axis=0))

    def twin(self) -> "Extractor":
        """One whose updates leave this one as it is."""
        twin = copy.copy(self)
        twin._mix, twin.region_weights = self._mix.copy(), self.region_weights.copy()
        return twin

    def update(self, window: Floats) -> Floats:
        """The levelled wave of `window`, which is indexed by channel and sample."""
        if self._mix.shape[1] > 1:
            latest = window[:, -_PIECE:]
            piece = np.fft.rfft(latest * _PIECE_TAPER[-latest.shape[1] :], _PIECE)[:, _PIECE_BINS]
            parts = self._inputs @ np.hstack([piece.real, piece.imag])
            newest = parts.reshape(*self._mix.shape, 1, 2, _PIECE_WIDTH)
            self._pieces = np.concatenate([self._pieces[:, :, 1 - _PIECES :], newest], axis=2)
            for _ in range(_STEPS if self._pieces.shape[2] == _PIECES else _FIRST_STEPS):
                self._mix[:, 1:] = self._cancelling_weights()
        by_region = (self._mix[:, None] @ self._inputs)[:, 0]
        waves = spectrum.levelled(by_region @ window)
        if self._layout.regions > 1:
            self._weigh_regions(waves)
        self.weights = self.region_weights @ by_region
        return self.region_weights @ waves

    def _cancelling_weights(self) -> Floats:
        """One step of reweighted least squares towards the lowest mean logarithm of the spectrum.

        Plain least squares would spend its weights on cancelling the pulse, which is the loudest
        part. Here a loud bin counts little, be it the pulse or a jolt.
        """
        regions, inputs, count = self._pieces.shape[:3]
        flat = self._pieces.reshape(regions, inputs, -1)
        squares = (self._mix[:, None] @ flat).reshape(regions, count, 2, -1) ** 2
        power = squares[:, :, 0] + squares[:, :, 1]
        quiet = spectrum.middle(power)
        floor = _QUIET_SHARE * (quiet + spectrum.middle(quiet[..., 0])[..., None]) + 1e-14
        trust = _PIECE_MEMORY[-count:] / (power + floor)
        weighted = flat * np.concatenate([trust, trust], axis=2).reshape(regions, 1, -1)
        products = weighted @ flat.transpose(0, 2, 1)
        own = products.reshape(regions, -1)[:, :: inputs + 1]  # the diagonals, in place
        left = np.sum(trust * power, axis=(1, 2))[:, None] + 1e-9
        ridge = _REFERENCE_RIDGE * left + _LEAK_RIDGE * own
        ridge[:, : self._colour_axes] = _COLOUR_RIDGE * left + _LEAK_RIDGE * own[:, :1]
        if self._layout.has_motion:
            ridge[:, -2:] += 0.1 * NOD_WIDTHS**2 * trust.sum(axis=(1, 2))[:, None]
        own += ridge
        return np.asarray(-np.linalg.solve(products[:, 1:, 1:], products[:, 1:, :1])[..., 0])

    def _weigh_regions(self, waves: Floats) -> None:
        """Maximal-ratio combining: each region by its pulse's amplitude over its noise's power."""
        power = np.abs(spectrum.transform(waves)) ** 2
        votes = (power / (power.sum(axis=1, keepdims=True) + 1e-30)).sum(axis=0)
        bpm = spectrum.BINS_BPM[spectrum.rate_scores(votes, votes).argmax()]
        signal, noise = spectrum.split_power(power, bpm)
        # The constant keeps out a clipped region, which has neither pulse nor noise.
        weights = np.sqrt(signal) / (noise + 1e-3 * median(signal) + 1e-10) + 1e-12
        self._seconds += 1
        share = max(1 / self._seconds, 1 - _REGION_MEMORY)
        self.region_weights += share * (weights / weights.sum() - self.region_weights)


def _inputs(colour_axes: Floats, layout: ChannelLayout) -> Floats:
    """For each region, its colour axes and then every reference, as weights over the channels."""
    own = np.kron(np.eye(layout.regions), colour_axes).reshape(layout.regions, len(colour_axes), -1)
    own = np.pad(own, ((0, 0), (0, 0), (0, layout.channels - layout.skin.stop)))
    references = np.eye(layout.channels)[layout.skin.stop :]
    return np.concatenate([own, np.tile(references, (layout.regions, 1, 1))], axis=1)
