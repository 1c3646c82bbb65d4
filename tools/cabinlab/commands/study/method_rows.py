"""Each method on one recording, as rows of estimates with one for each segment."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from cabinlab.methods import baselines
from cabinlab.methods.extractors import EXTRACTORS
from cabinlab.methods.measures import Estimate, Scored, Truth, values_of
from cabinlab.methods.peaks import ENHANCEMENTS, peak_times
from cabinlab.methods.protocol import CHOICES, USUAL_SPREAD_BPM, sweep
from cabinlab.methods.rules import Rules
from cabinlab.methods.segments import SEGMENT_S, Regions, Segment
from cabinlab.scoring.replay import Published
from cabinpulse.core.arrays import Floats

_EQUAL_BPM = 0.25  # a smaller gain is chance, and would pick an order that misplaces the beats
_MONITOR_WINDOW_S = 10
_MIN_TIMED_SHARE = 0.7


class Label(NamedTuple):
    method: str
    regions: str = ""
    variant: str = ""  # the enhancement, or the channel
    choice: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, self))


MONITOR = Label("monitor")


@dataclass(frozen=True)
class Row:
    label: Label
    estimates: list[Estimate]
    order: float | None = None
    sweep_errors_bpm: Floats | None = None  # by order and segment


def protocol_rows(method: str, count: int | None, scored: Scored, rules: Rules) -> Iterator[Row]:
    """`count` is of superpixels. Without one, the source's own regions or its wave are used."""
    true_bpm = np.array([truth.rate_bpm for _, truth in scored])
    spread_bpm = max(float(true_bpm.std()), USUAL_SPREAD_BPM)  # a few segments can have one rate
    swept = defaultdict(list)
    for segment, truth in scored:
        waves = _waves(method, count, segment)
        found = {} if waves is None else sweep(waves, truth, spread_bpm, rules)
        for key in product(ENHANCEMENTS, CHOICES):
            swept[key].append(found.get(key) or [Estimate()] * len(ENHANCEMENTS[key[0]].orders))
    for (name, choice), by_segment in swept.items():
        orders = ENHANCEMENTS[name].orders
        errors = np.abs(np.array([[e.values[0] for e in row] for row in by_segment]).T - true_bpm)
        # Of orders that do equally well, the oracle takes the nearest to the usual one.
        keys = [np.abs(orders - ENHANCEMENTS[name].blind_order)]
        if choice == "oracle":
            mean_errors = np.ma.masked_invalid(errors).mean(axis=1).filled(math.inf)
            keys.append(mean_errors > mean_errors.min() + _EQUAL_BPM)
        best = np.lexsort(keys)[0]
        label = Label(method, f"slic-{count}" if count else "trace", name, choice)
        yield Row(label, [row[best] for row in by_segment], float(orders[best]), errors)


def _waves(method: str, count: int | None, segment: Segment) -> Floats | None:
    if method == "given":
        return None if segment.wave is None else segment.wave[None]
    own = Regions(np.array(list(segment.colours.values()))) if segment.colours else None
    regions = segment.superpixels.get(count) if count else own
    return EXTRACTORS[method](regions) if regions else None


def baseline_rows(method: str, region: str, scored: Scored) -> Iterator[Row]:
    def row(variant: str, wave_of: Callable[[Floats], Floats]) -> Row:
        estimates = [
            truth.judge(peak_times(wave_of(s.colours[region])))
            if region in s.colours
            else Estimate()
            for s, truth in scored
        ]
        return Row(Label(method, region or "skin", variant), estimates)

    if method == "ica":
        yield row("", baselines.ica)
        return
    for index, channel in enumerate(baselines.CHANNELS):
        yield row(channel, lambda colours, n=index: -baselines.evm(colours)[n])  # type: ignore[misc]


def network_row(rate_bpm_of: Callable[[Floats], float], region: str, scored: Scored) -> Row:
    def estimate(colours: Floats) -> Estimate:
        if not np.ptp(colours, axis=0).any():  # a regressor answers even a frozen picture
            return Estimate()
        return Estimate(np.array([rate_bpm_of(colours), math.nan, math.nan]))

    estimates = [
        estimate(s.colours[region]) if region in s.colours else Estimate() for s, _ in scored
    ]
    return Row(Label("network", region or "skin"), estimates)


def monitor_row(published: Published, scored: Scored) -> Row:
    return Row(MONITOR, [_monitor_estimate(published, truth) for _, truth in scored])


def _monitor_estimate(published: Published, truth: Truth) -> Estimate:
    """Its rates whose windows lie in the segment, and HRV from the intervals that it published."""
    start_t = round(truth.start_t)
    seconds = range(start_t + _MONITOR_WINDOW_S, start_t + SEGMENT_S + 1)
    rates = [bpm for s in seconds if (bpm := published.vitals.get(s, {}).get("pr_bpm"))]
    if 2 * len(rates) < len(seconds):
        return Estimate()
    beats = [beat for beat in published.beats if start_t < beat["t"] <= start_t + SEGMENT_S]
    intervals = np.array([beat["ibi_ms"] for beat in beats[1:]], float)
    values = values_of(
        intervals * (np.nansum(intervals) >= _MIN_TIMED_SHARE * 1000 * SEGMENT_S or math.nan)
    )
    values[0] = np.median(rates)
    return Estimate(values, truth.count(np.array([beat["t"] - start_t for beat in beats])))
