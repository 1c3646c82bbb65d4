"""What the last seconds say for and against each rate, as the rate network's input."""

from dataclasses import dataclass

import numpy as np

from cabinpulse.core.arrays import Floats, Spectra
from cabinpulse.pulse.rate import spectrum
from cabinpulse.pulse.rate.beamformer import PIECE, Beamformer
from cabinpulse.pulse.rate.beat_count import PeakCount, count_peaks, phase_features
from cabinpulse.pulse.rate.spectrum import BAND_GAIN, BINS_BPM, CANDIDATES, RATES_BPM, WINDOW
from cabinpulse.pulse.wave.channel_layout import ChannelLayout
from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ
from cabinpulse.pulse.wave.palette import Palette
from cabinpulse.pulse.wave.waves import HISTORY, Waves

FIRST_LOOK = round(2.5 * SAMPLE_HZ)
FEATURES = 62

METHODS = "mix", "mix", "pos", "green"
"""Of the views: the waves that compete to give the rate."""
MIX, GREEN_MIX, POS, GREEN = range(4)
# The rows of the spectra: the views, and then these.
_GREEN, _RED, _BLUE, BACKGROUND, MOTION_X, MOTION_Y, _STEPS, ROUGHNESS = range(4, 12)
VIEWS, COLOURS = slice(0, 4), slice(_GREEN, _BLUE + 1)
_COLOUR_AXES = np.array([[0.0, 1, 0], [1, -1, 0], [0, -1, 1]])  # green, and the others less green
_AT = np.arange(len(BINS_BPM))[CANDIDATES]
_DOUBLE, _TRIPLE = (np.minimum(n * _AT, len(BINS_BPM) - 1) for n in (2, 3))
_HALF, _THIRD = (_AT + 1) // 2, (_AT + 1) // 3
_LOG_RATES = np.log(RATES_BPM / 80)
_FLOOR_MEMORY = 0.8
_JUMP_ORDER = 4
_FAINT_SHARE = 2e-4  # of the strongest line: a clean pulse's high harmonics are no rivals to it
_USUAL_AMPLITUDE = 7e-4  # as a share of the skin's level, or of the face's width


@dataclass(frozen=True, slots=True)
class Evidence:
    features: Floats  # by rate and feature
    weights: Floats  # by view and column
    waves: Floats  # by view and sample, with the noisy samples turned down
    spectra: Spectra  # of the last WINDOW, by row and bin
    power: Floats
    floor: Floats  # the noise under the power
    peak_count: PeakCount

    def colour_at(self, view: int, peak: int) -> Floats:
        """The amplitudes of R, G and B that swing in step with a view."""
        wave = self.spectra[view, peak]
        green, redder, bluer = (self.spectra[COLOURS, peak] * wave.conjugate()).real
        return np.asarray(np.array([green + redder, green, green + bluer]) / (abs(wave) + 1e-30))

    def peak_near(self, row: int, bpm: float) -> int:
        first = spectrum.bin_of(bpm) - 1
        return first + int(self.power[row, first : first + 3].argmax())


class EvidenceGatherer:
    def __init__(self, layout: ChannelLayout, method: str) -> None:
        self.beamformer = Beamformer(layout)
        self._rows = rows = np.zeros((ROUGHNESS, layout.columns))
        rows[[POS, GREEN, _STEPS], [layout.pos, layout.green, layout.channels]] = 1
        rows[COLOURS, layout.skin] = np.tile(_COLOUR_AXES, layout.regions) / layout.regions
        if strips := len(layout.backgrounds):
            rows[BACKGROUND, layout.background][1::3] = 1 / strips
        if layout.has_motion:
            rows[MOTION_X : MOTION_Y + 1, layout.motion] = np.eye(2)
        self._layout, self._method = layout, method
        self._floor_shapes: Floats = np.zeros((ROUGHNESS + 1, len(BINS_BPM)))
        self._seconds = 0

    def only_view(self, palette: Palette) -> int | None:
        """POS and green are ways to use colour, so without any the choice does not apply."""
        is_free = self._method == "auto" or palette.has_one_channel
        return None if is_free else METHODS.index(self._method)

    def fit(self, waves: Waves, palette: Palette) -> None:
        """Call once a second."""
        if self.only_view(palette) is None:
            channels = self._layout.channels
            self.beamformer.update(waves.window(PIECE)[:channels], palette.has_one_channel)
            self._rows[:POS, :channels] = self.beamformer.mixes

    def update(self, waves: Waves, palette: Palette) -> Evidence:
        """Call once a second."""
        window, weights, only_view = waves.window(), self._rows.copy(), self.only_view(palette)
        if only_view is not None:
            weights[VIEWS] = self._rows[only_view]
        rows = np.zeros((ROUGHNESS + 1, window.shape[1]))
        rows[:ROUGHNESS] = weights @ window
        gains = spectrum.sample_weights(rows[VIEWS])
        rows[VIEWS] *= gains
        rows[COLOURS] *= gains[MIX]
        if palette is not Palette.WAVE:
            roughness = _roughness(window[: self._layout.channels, -WINDOW - _JUMP_ORDER :])
            rows[ROUGHNESS, -len(roughness) :] = roughness
        spectra = spectrum.transform(rows)
        power = spectrum.power_of(spectra)
        floor, count = self._floor(power), count_peaks(waves.peaks, waves.count)
        facts = [
            window.shape[1] / HISTORY,
            gains[MIX, -2 * SAMPLE_HZ :].mean(),
            count.doubt,
            *(palette is kind for kind in (Palette.WAVE, Palette.GREY, Palette.PALE)),
            self._layout.has_motion,
            only_view == POS,
            only_view == GREEN,
        ]
        off_count = (count.bpm - RATES_BPM) / 5
        features = np.vstack(
            [
                *_pulse_features(rows[VIEWS], power, floor),
                *_impostor_features(spectra, power, floor, has_sizes=palette is not Palette.WAVE),
                phase_features(rows[GREEN_MIX if palette is Palette.PALE else MIX]),
                [np.tanh(off_count), 1 / (1 + off_count**2), _LOG_RATES],
                np.array(facts, float)[:, None].repeat(len(_AT), axis=1),
            ],
            dtype=np.float32,
        ).T.clip(-4, 4)
        return Evidence(features, weights[VIEWS], rows[VIEWS], spectra, power, floor, count)

    def _floor(self, power: Floats) -> Floats:
        """The noise's colour changes slowly and is averaged; its level is this window's."""
        floor = spectrum.log_floor(power)
        level = floor[:, CANDIDATES].mean(axis=1, keepdims=True)
        self._seconds += 1
        share = max(1 / self._seconds, 1 - _FLOOR_MEMORY)
        self._floor_shapes += share * (floor - level - self._floor_shapes)
        faint = _FAINT_SHARE * power[:, CANDIDATES].max(axis=1, keepdims=True) + 1e-14
        return np.asarray(np.exp(self._floor_shapes + level) * BAND_GAIN + faint)


def _pulse_features(views: Floats, power: Floats, floor: Floats) -> list[Floats]:
    """How far each rate and its harmonics stand above the noise, over three spans."""
    lines = np.log1p(power[VIEWS] / floor[VIEWS]) / 3
    brief, long = (
        np.log1p(spectrum.power_of(spectrum.transform(views, n)) / level) / 3
        for n, level in ((WINDOW // 2, 2 * floor[VIEWS]), (HISTORY, floor[VIEWS] / 2))
    )
    loudest = power[MIX, CANDIDATES].max() + 1e-24
    share = np.log(power[MIX] / loudest + 1e-4) / 4
    return [
        *(spans[:, CANDIDATES] for spans in (lines, brief, long)),
        lines[:, _DOUBLE],
        *(lines[MIX, _TRIPLE], lines[MIX, _HALF], long[MIX, _DOUBLE]),
        *(share[_AT], share[_DOUBLE], share[_HALF]),
        np.log(floor[MIX, CANDIDATES] / loudest + 1e-5) / 4,
    ]


def _impostor_features(
    spectra: Spectra, power: Floats, floor: Floats, has_sizes: bool
) -> list[Floats]:
    """A rhythm's size and colour, and whether the cabin, the head, a lamp or a codec has it too."""
    background, x, y, steps, roughness = np.log1p(power[BACKGROUND:] / floor[BACKGROUND:]) / 3
    shakes, moving = np.maximum(x, y), power[MOTION_X] + power[MOTION_Y]
    sizes = np.vstack([power[[MIX, GREEN_MIX, POS, BACKGROUND, _STEPS]], moving])[:, CANDIDATES]
    # Each colour's part that swings in step with a view, against that view's size.
    views, colours = spectra[GREEN_MIX : POS + 1, None, CANDIDATES], spectra[COLOURS, CANDIDATES]
    doubt = power[GREEN_MIX : POS + 1, None, CANDIDATES] + floor[COLOURS, CANDIDATES]
    return [
        np.log(sizes / _USUAL_AMPLITUDE**2 + 1e-4) / 5 * has_sizes,
        np.tanh((colours * views.conj()).real / doubt).reshape(-1, len(_AT)),
        *(lines[CANDIDATES] for lines in (background, shakes, steps, roughness)),
        *(np.maximum(lines[_HALF], lines[_THIRD]) for lines in (shakes, steps, roughness)),
    ]


def _roughness(window: Floats) -> Floats:
    """How much all channels jump at each sample, as they do at a codec's key frame.

    The channels are whitened first, so that a pulse or a shadow counts as one of them.
    """
    jumps = np.diff(window, _JUMP_ORDER)
    jumps /= np.sqrt((jumps**2).mean(axis=1, keepdims=True)) + 1e-7
    products = jumps @ jumps.T / jumps.shape[1] + 1e-3 * np.eye(len(jumps))
    power = ((np.linalg.inv(products) @ jumps) * jumps).sum(axis=0)
    logs = np.log(power + 0.1 * power.mean() + 1e-9)
    return np.asarray(logs - logs.mean())
