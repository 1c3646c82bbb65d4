"""From frames at any times to samples on an even clock."""

from collections.abc import Sequence

from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ

_SAMPLE_TICKS = 1_000_000  # a tick is 1 / SAMPLE_HZ of a microsecond, so that a sample is whole


class Resampler:
    """Joins the frames with straight lines and averages over each sample's period.

    Averaging, not picking, lets every frame of a fast camera lower the noise.
    Sample n is centred (n + 0.5) / SAMPLE_HZ seconds after the first frame.
    """

    def __init__(self, t_us: int, values: Sequence[int]) -> None:
        self._last_us = t_us
        self._last = list(values)
        self._filled = 0
        self._areas = [0] * len(values)  # twice the area under each channel in the open sample

    def update(self, t_us: int, values: Sequence[int]) -> list[list[int]]:
        span = (t_us - self._last_us) * SAMPLE_HZ
        samples = []
        done, start = 0, self._last
        while done < span:
            piece = min(span - done, _SAMPLE_TICKS - self._filled)
            done += piece
            end = list(values)
            if done < span:
                end = [a + (b - a) * done // span for a, b in zip(self._last, end, strict=True)]
            self._areas = [
                area + (a + b) * piece for area, a, b in zip(self._areas, start, end, strict=True)
            ]
            start = end
            self._filled += piece
            if self._filled == _SAMPLE_TICKS:
                samples.append([(a + _SAMPLE_TICKS) // (2 * _SAMPLE_TICKS) for a in self._areas])
                self._filled, self._areas = 0, [0] * len(values)
        self._last_us, self._last = t_us, list(values)
        return samples
