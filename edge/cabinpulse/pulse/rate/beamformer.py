"""The adaptive mixes that turn the channels into a pulse wave, learnt anew each second."""

import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.pulse.rate import spectrum
from cabinpulse.pulse.wave.channel_layout import ChannelLayout
from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ

# A beat's effect on R, G and B, and how far cameras and people differ from it.
_BLOOD, _BLOOD_DOUBT = np.array([0.35, 1.0, 0.62]), np.array([0.2, 0.0, 0.2])
_BLOOD_RANGE = np.array([[-0.3, 1, -0.1], [1, 1, 1.3]])
_BLOOD_TRUST, _BLOOD_MEMORY = 10.0, 0.98
_REGION_DOUBT = 0.4  # of the pulse's size in one region
_REFERENCE_DOUBT = 0.45  # some of the skin's pulse may show in a reference
NOD_WIDTHS = 0.0015  # a beat nods the head by less; motion this small must not cancel the pulse
_NOD_SHARE = 0.015  # of that nod's power, in each bin
_LEAK = 3e-6  # of each channel's power: sun through trees must be cancelled by over 50 dB
_CLIPPED_SPREAD = 4e-5  # under the faintest pulse

FIT_LEAD = SAMPLE_HZ // 2  # the weights are fitted this many samples before they are used
PIECE = 5 * SAMPLE_HZ
_PIECE_TAPER = np.hanning(PIECE) * 4 / PIECE
_PIECE_BINS = slice(2, 21)  # 0.4 to 4 Hz
_PIECES = 12  # that are weighed anew each second; older ones keep their last weights
_MEMORY = 0.93
_STEPS = 2
_QUIET_SHARE = 0.3


class Beamformer:
    """Mixes all regions, colours and references so that a pulse passes and least noise does.

    This is a minimum-variance beamformer (Capon 1969). Its second mix uses no colour but green,
    for a pulse that infrared or a codec has left without its colour.
    """

    def __init__(self, layout: ChannelLayout) -> None:
        regions, skin = layout.regions, layout.skin
        self._by_colour = np.zeros((layout.channels, 3))
        self._by_colour[skin] = np.tile(np.eye(3), (regions, 1))
        self._white = self._by_colour.sum(axis=1)
        self._seen: Floats = np.zeros(3)  # a sum of the pulse's colours, each by its precision
        self._doubt = np.eye(layout.channels) * _REFERENCE_DOUBT**2
        self._doubt[skin, skin] = np.kron(np.ones((regions, regions)), np.diag(_BLOOD_DOUBT**2))
        self._doubt[skin, skin] += np.kron(
            np.eye(regions), np.outer(_BLOOD, _BLOOD) * _REGION_DOUBT**2 + np.eye(3) * 0.01
        )
        self._nods = np.zeros(layout.channels)
        self._nods[layout.motion] = _NOD_SHARE * NOD_WIDTHS**2
        self._greens = np.r_[1 : skin.stop : 3, skin.stop : layout.channels]
        self._pieces: Floats = np.zeros((layout.channels, 0, 2, _PIECE_BINS.stop - 2))
        self._older = np.zeros_like(self._doubt)
        self.mixes: Floats = np.zeros((2, layout.channels))
        self.mixes[:, 1 : skin.stop : 3] = 1 / regions

    def update(self, window: Floats, grey: bool) -> None:
        """`window` is indexed by channel and sample. With one colour, the two mixes are one."""
        if grey and len(window) == 3:
            self.mixes = np.tile([0.0, 1.0, 0.0], (2, 1))
            return
        latest = window[:, -PIECE:]
        piece = np.fft.rfft(latest * _PIECE_TAPER[-latest.shape[1] :], PIECE)[:, _PIECE_BINS]
        newest = np.stack([piece.real, piece.imag], axis=1)[:, None]
        self._pieces = np.concatenate([self._pieces, newest], axis=1)
        self._older *= _MEMORY
        live = self._liveliness(latest)
        colour = self._seen + _BLOOD_TRUST * _BLOOD
        blood = live * (self._by_colour @ colour) / colour[1]
        flat, free = self._pieces.reshape(len(window), -1), self.mixes[int(grey)]
        for _ in range(_STEPS):
            trust = self._trust(free @ flat)
            weighted = flat * trust
            noise = self._older + weighted @ flat.T
            left = free @ noise @ free + 1e-9
            noise += left * self._doubt + np.diag(
                _LEAK * noise.diagonal() + trust.sum() * self._nods
            )
            free = self._green(noise, blood) if grey else _passing(noise, blood)
        if self._pieces.shape[1] > _PIECES:
            oldest = self._pieces[0, 0].size
            self._older += weighted[:, :oldest] @ flat[:, :oldest].T
            self._pieces = self._pieces[:, 1:]
        self.mixes = np.array([free, free if grey else self._green(noise, blood)])

    def learn_blood(self, colour: Floats, precision: float) -> None:
        """From a rate that is beyond doubt. `colour` is the pulse's R, G and B over its G."""
        self._seen = _BLOOD_MEMORY * self._seen + precision * colour.clip(*_BLOOD_RANGE)

    def _liveliness(self, window: Floats) -> Floats:
        """Near 0 for a clipped channel, which has no pulse but would win by having no noise."""
        power = np.mean(window**2, axis=1) + 1e-14
        live = (power / (power + _CLIPPED_SPREAD**2)) ** 2
        return np.asarray(live / (live * self._white).max())

    def _trust(self, wave: Floats) -> Floats:
        """Reweights least squares towards the lowest mean logarithm of the wave's spectrum.

        Plain least squares would spend its weights on cancelling the pulse, which is the loudest
        part. Here a loud bin counts little, be it the pulse or a jolt.
        """
        power = (wave.reshape(self._pieces.shape[1:]) ** 2).sum(axis=1)
        quiet = spectrum.middle(power)
        floor = _QUIET_SHARE * (quiet + spectrum.middle(quiet[:, 0])) + 1e-14
        trust = _MEMORY ** np.arange(len(power))[::-1, None] / (power + floor)
        return np.hstack([trust, trust]).ravel()

    def _green(self, noise: Floats, blood: Floats) -> Floats:
        weights, greens = np.zeros(len(noise)), self._greens
        weights[greens] = _passing(noise[greens][:, greens], blood[greens])
        return weights


def _passing(noise: Floats, pulse: Floats) -> Floats:
    """The weights with the least noise among those that pass the pulse at its full size."""
    weights = np.linalg.solve(noise, pulse)
    return np.asarray(weights / (weights @ pulse))
