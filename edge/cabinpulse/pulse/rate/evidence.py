"""What the last seconds say for and against each rate, as the rate network's input."""

from dataclasses import dataclass

import numpy as np

from cabinpulse.core.arrays import Floats, Spectra
from cabinpulse.pulse.rate import spectrum
from cabinpulse.pulse.rate.extractor import FREE, GREEN, POS
from cabinpulse.pulse.rate.spectrum import BAND_GAIN, BINS_BPM, CANDIDATES, RATES_BPM, WINDOW
from cabinpulse.pulse.wave.channel_layout import ChannelLayout
from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ
from cabinpulse.pulse.wave.palette import Palette

HISTORY = 20 * SAMPLE_HZ
FIRST_LOOK = round(2.5 * SAMPLE_HZ)
FEATURES = 42

# The rows of the spectra: the three views, and then these.
_GREEN, _RED, _BLUE, BACKGROUND, MOTION_X, MOTION_Y, ROUGHNESS = range(3, 10)
_VIEWS, COLOURS = slice(0, 3), slice(_GREEN, _BLUE + 1)
_COLOUR_AXES = np.array([[0.0, 1, 0], [1, -1, 0], [0, -1, 1]])  # green, and the others less green
_AT = np.arange(len(BINS_BPM))[CANDIDATES]
_DOUBLE, _TRIPLE = (np.minimum(n * _AT, len(BINS_BPM) - 1) for n in (2, 3))
_HALF, _THIRD = (_AT + 1) // 2, (_AT + 1) // 3
_FLOOR_MEMORY = 0.8
_FAINT_SHARE = 2e-4  # of the strongest line: a clean pulse's high harmonics are no rivals to it
_USUAL_AMPLITUDE = 7e-4  # as a share of the skin's level, or of the face's width
_ROUGHNESS_SAMPLES = 14 * SAMPLE_HZ


@dataclass(frozen=True, slots=True)
class Evidence:
    features: Floats  # by rate and feature
    waves: Floats  # by view and sample, with the noisy samples turned down
    spectra: Spectra  # of the last WINDOW, by row and bin
    power: Floats
    floor: Floats  # the noise under the power

    def amplitude(self, peak: int) -> float:
        """The middle one of the views', since any one may cancel a pulse or swell with noise."""
        return float(np.sqrt(np.sort(self.power[_VIEWS, peak])[1])) + 1e-12

    def colour_at(self, view: int, peak: int) -> Floats:
        """The amplitudes of R, G and B that swing in step with a view."""
        wave = self.spectra[view, peak]
        green, redder, bluer = (self.spectra[COLOURS, peak] * wave.conjugate()).real
        return np.asarray(np.array([green + redder, green, green + bluer]) / (abs(wave) + 1e-30))

    def peak_near(self, row: int, bpm: float) -> int:
        first = spectrum.bin_of(bpm) - 1
        return first + int(self.power[row, first : first + 3].argmax())


class EvidenceGatherer:
    def __init__(self, layout: ChannelLayout) -> None:
        self._others = np.zeros((ROUGHNESS - _GREEN, layout.channels))
        self._others[:3, layout.skin] = np.tile(_COLOUR_AXES, layout.regions) / layout.regions
        if strips := len(layout.backgrounds):
            self._others[3, layout.background][1::3] = 1 / strips
        if layout.has_motion:
            self._others[4:, layout.motion] = np.eye(2)
        self._layout = layout
        self._floor_shapes: Floats = np.zeros((ROUGHNESS + 1, len(BINS_BPM)))
        self._seconds = 0

    def update(self, window: Floats, weights: Floats, palette: Palette) -> Evidence:
        """Call once a second. `window` is by channel and sample, and `weights` by view."""
        rows = np.zeros((ROUGHNESS + 1, window.shape[1]))
        rows[:ROUGHNESS] = np.vstack([weights, self._others]) @ window
        gains = spectrum.sample_weights(rows[_VIEWS])
        rows[_VIEWS] *= gains
        rows[COLOURS] *= gains[FREE]
        if palette is not Palette.WAVE:
            roughness = _roughness(window[:, -_ROUGHNESS_SAMPLES:])
            rows[ROUGHNESS, -len(roughness) :] = roughness
        spectra = spectrum.transform(rows)
        power = spectrum.power_of(spectra)
        floor = self._floor(power)
        lines = np.log1p(power / floor) / 3
        brief, long = (
            np.log1p(spectrum.power_of(spectrum.transform(rows[_VIEWS], n)) / level) / 3
            for n, level in ((WINDOW // 2, 2 * floor[_VIEWS]), (HISTORY, floor[_VIEWS] / 2))
        )
        loudest = power[FREE, CANDIDATES].max() + 1e-24
        share = np.log(power[FREE] / loudest + 1e-4) / 4
        moving = power[MOTION_X] + power[MOTION_Y]
        shakes = np.maximum(lines[MOTION_X], lines[MOTION_Y])
        sizes = np.vstack([power[[POS, GREEN, BACKGROUND]], moving])[:, _AT]
        sizes = np.log(sizes / _USUAL_AMPLITUDE**2 + 1e-4) / 5 * (palette is not Palette.WAVE)
        # Each colour's part that swings in step with a view, against that view's size.
        views, colours = spectra[[POS, GREEN]][:, None, _AT], spectra[None, COLOURS, CANDIDATES]
        doubt = power[[POS, GREEN]][:, None, _AT] + floor[None, COLOURS, CANDIDATES]
        hues = np.tanh((colours * views.conj()).real / doubt).reshape(-1, len(_AT))
        facts = [
            window.shape[1] / HISTORY,
            gains[FREE, -2 * SAMPLE_HZ :].mean(),
            palette is Palette.WAVE,
            palette is Palette.GREY,
            palette is Palette.PALE,
            self._layout.has_motion,
        ]
        features = np.vstack(
            [
                lines[_VIEWS, CANDIDATES],
                lines[_VIEWS, _DOUBLE],
                brief[:, CANDIDATES],
                long[:, CANDIDATES],
                [lines[FREE, _TRIPLE], lines[FREE, _HALF], long[FREE, _DOUBLE]],
                [share[_AT], share[_DOUBLE], share[_HALF]],
                np.log(floor[FREE, CANDIDATES] / loudest + 1e-5) / 4,
                sizes,
                hues,
                lines[[BACKGROUND, ROUGHNESS], CANDIDATES],
                [lines[ROUGHNESS, _HALF], shakes[_AT], np.maximum(shakes[_HALF], shakes[_THIRD])],
                np.log(RATES_BPM / 80),
                np.eye(1, len(_AT))[0],
                np.array(facts, float)[:, None].repeat(len(_AT), axis=1),
            ],
            dtype=np.float32,
        )
        return Evidence(features.T.clip(-4, 4), rows[_VIEWS], spectra, power, floor)

    def _floor(self, power: Floats) -> Floats:
        """The noise's colour changes slowly and is averaged; its level is this window's."""
        floor = spectrum.log_floor(power)
        level = floor[:, CANDIDATES].mean(axis=1, keepdims=True)
        self._seconds += 1
        share = max(1 / self._seconds, 1 - _FLOOR_MEMORY)
        self._floor_shapes += share * (floor - level - self._floor_shapes)
        faint = _FAINT_SHARE * power[:, CANDIDATES].max(axis=1, keepdims=True) + 1e-14
        return np.asarray(np.exp(self._floor_shapes + level) * BAND_GAIN + faint)


def _roughness(window: Floats) -> Floats:
    """How much all channels jump at each sample, as they do at a codec's key frame.

    The channels are whitened first, so that a pulse or a shadow counts as one of them.
    """
    jumps = np.diff(window, 4)
    jumps /= np.sqrt((jumps**2).mean(axis=1, keepdims=True)) + 1e-7
    products = jumps @ jumps.T / jumps.shape[1] + 1e-3 * np.eye(len(jumps))
    power = ((np.linalg.inv(products) @ jumps) * jumps).sum(axis=0)
    logs = np.log(power + 0.1 * power.mean() + 1e-9)
    return np.asarray(logs - logs.mean())
