"""One recording, played once, and then through every method."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from cabinlab.datasets.recording import Recording
from cabinlab.evaluate.job import Played, play
from cabinlab.jobs import Progress
from cabinlab.references import find_beats
from cabinlab.references.formats import listed
from cabinlab.study import methods
from cabinlab.study.collect import Collector
from cabinlab.study.ecg import r_peaks
from cabinlab.study.extractors import EXTRACTORS
from cabinlab.study.measures import Truth, truth_of
from cabinlab.study.methods import Row, Scored
from cabinlab.study.segments import SEGMENT_S
from cabinpulse.config import Config
from cabinpulse.errors import InputError

_USUAL_DELAY_S = 0.3  # from the R peak to a pulse's peak


@dataclass(frozen=True)
class Plan:
    config: Config
    offset_s: float | None
    methods: tuple[str, ...]
    superpixel_counts: tuple[int, ...]
    notch: bool
    model: Path | None


@dataclass(frozen=True)
class Studied:
    person: str
    played: Played
    truths: list[Truth]
    rows: list[Row]
    skipped: dict[str, str]  # methods, and what each needs


def study(plan: Plan, recording: Recording, progress: Progress) -> Studied:
    counts = plan.superpixel_counts if set(plan.methods) & set(EXTRACTORS) else ()
    collector = Collector(plan.config.camera, counts)
    played, scored = collect(recording, plan.config, plan.offset_s, collector, progress)
    if not scored:
        return Studied(recording.person, played, [], [], {})
    needs = {method: _unmet_need(method, collector) for method in plan.methods}
    rows = [methods.monitor_row(played.published, scored)]
    for method in plan.methods:
        rows += [] if needs[method] else _rows(method, plan, collector, scored)
    skipped = {method: need for method, need in needs.items() if need}
    return Studied(recording.person, played, [truth for _, truth in scored], rows, skipped)


def collect(
    recording: Recording,
    config: Config,
    offset_s: float | None,
    collector: Collector,
    progress: Progress,
    hop_s: float = SEGMENT_S,
) -> tuple[Played, Scored]:
    """The segments whose reference is sound."""
    find = partial(find_beats, r_peaks=r_peaks)
    played = play(recording, config, offset_s, progress, find, collector.look)
    beats = played.beats
    shows_delay = beats.are_r_peaks and played.alignment.how not in ("found", "approximate")
    if not shows_delay:  # its beats coincide with the pulses, which must fall between them
        beats = replace(beats, t=beats.t - _USUAL_DELAY_S)
    pairs = [(s, truth_of(beats, s.start_t, shows_delay)) for s in collector.segments(hop_s)]
    return played, [(segment, truth) for segment, truth in pairs if truth]


def left_out(names: list[str], total: int) -> list[str]:
    """A note on the recordings without a segment. Refuses to go on if there are no others."""
    lack = f"no segment of {SEGMENT_S} s with a sound reference"
    if len(names) == total:
        raise InputError(f"There is {lack}. Give a longer recording, or check --offset.")
    return [f"These have {lack}, and are left out: {listed(names)}."] if names else []


def _unmet_need(method: str, collector: Collector) -> str | None:
    if method == "given":
        return None if collector.has_wave else "a trace with a `pulse` column"
    if method == "2sr" and not collector.has_pixels:
        return "the pixels of a video of a face"
    if collector.has_wave:
        return "skin colours, and not a ready-made wave"
    if method in ("chrom", "pos", "2sr", "ica") and collector.regions and not collector.has_colour:
        return "a colour camera"
    return None


def _rows(method: str, plan: Plan, collector: Collector, scored: Scored) -> Iterator[Row]:
    if method == "network":
        from cabinlab.learn.model_file import load_model

        assert plan.model is not None
        predict = load_model(plan.model).network.predict
        yield from (methods.network_row(predict, region, scored) for region in collector.regions)
    elif method in ("ica", "evm"):
        for region in collector.regions:
            yield from methods.baseline_rows(method, region, scored)
    else:
        for count in plan.superpixel_counts if collector.has_pixels else [None]:
            yield from methods.protocol_rows(method, count, scored, plan.notch)
