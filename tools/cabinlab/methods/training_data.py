"""Cuts recordings into examples, and splits the people into training, validation and test."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from cabinlab.core.jobs import Progress
from cabinlab.datasets.recording import Recording
from cabinlab.methods.collector import Collector
from cabinlab.methods.scored_segments import collect, with_face
from cabinpulse.config import Config
from cabinpulse.core.arrays import Floats
from cabinpulse.errors import InputError

MIN_PEOPLE = 5
_HOP_S = 5
_TURNS = ("train", "test", "train", "validation", "train")  # 60, 20 and 20%


@dataclass(frozen=True)
class Examples:
    signals: Floats  # by segment, channel and sample
    rates_bpm: Floats

    def drawn(self, count: int, rng: np.random.Generator) -> "Examples":
        chosen = rng.integers(len(self.rates_bpm), size=count)
        return Examples(self.signals[chosen], self.rates_bpm[chosen])


@dataclass(frozen=True)
class RecordingExamples:
    person: str
    regions: dict[str, Examples]
    warning: str | None


def examples_of(
    config: Config,
    offset_s: float | None,
    prepare: Callable[[Floats], Floats],
    adds_face: bool,
    recording: Recording,
    progress: Progress,
) -> RecordingExamples:
    collector, regions = Collector(), {}
    played, scored = collect(recording, config, offset_s, collector, progress, _HOP_S)
    names = collector.regions
    if adds_face:
        names, scored = with_face(names, scored)
    for region in names:
        if pairs := [
            (prepare(s.colours[region]), t.rate_bpm) for s, t in scored if region in s.colours
        ]:
            signals, rates = zip(*pairs, strict=True)
            regions[region or "skin"] = Examples(np.array(signals, np.float32), np.array(rates))
    if scored and not regions:
        raise InputError(
            "The network needs 20 s of unbroken skin colours. Give a video, or their trace."
        )
    return RecordingExamples(recording.person, regions, played.warning)


def gathered(
    recorded: Sequence[RecordingExamples], people: Collection[str], region: str
) -> Examples:
    return joined([one.regions[region] for one in recorded if one.person in people])


def joined(parts: Sequence[Examples]) -> Examples:
    return Examples(
        np.concatenate([part.signals for part in parts]),
        np.concatenate([part.rates_bpm for part in parts]),
    )


def split_people(mean_bpm: dict[str, float], seed: int) -> dict[str, list[str]]:
    """People are shuffled within each quartile of rate, and then dealt out in turn."""
    if len(mean_bpm) < MIN_PEOPLE:
        raise InputError(
            f"Training needs {MIN_PEOPLE} people or more, and there are {len(mean_bpm)}. "
            "Add recordings, or simulate some with `cabinlab cohort --traces`."
        )
    rng, by_rate = np.random.default_rng(seed), sorted(mean_bpm, key=mean_bpm.__getitem__)
    order = [
        n for part in np.array_split(np.arange(len(by_rate)), 4) for n in rng.permutation(part)
    ]
    sets: dict[str, list[str]] = {"train": [], "validation": [], "test": []}
    for turn, index in enumerate(order):
        sets[_TURNS[turn % len(_TURNS)]].append(by_rate[index])
    return sets
