"""One recording, played once, and then through every method."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from cabinlab.commands.study import method_rows
from cabinlab.commands.study.method_rows import Row
from cabinlab.core.jobs import Progress
from cabinlab.datasets.recording import Recording
from cabinlab.methods.collector import Collector
from cabinlab.methods.extractors import EXTRACTORS
from cabinlab.methods.measures import Scored, Truth
from cabinlab.methods.rules import Rules
from cabinlab.methods.scored_segments import collect, with_face
from cabinlab.scoring.playback import Played
from cabinpulse.config import Config


@dataclass(frozen=True)
class Plan:
    config: Config
    offset_s: float | None
    methods: tuple[str, ...]
    superpixel_counts: tuple[int, ...]
    rules: Rules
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
    collector = Collector(counts)
    played, scored = collect(recording, plan.config, plan.offset_s, collector, progress)
    if not scored:
        return Studied(recording.person, played, [], [], {})
    needs = {method: _unmet_need(method, collector) for method in plan.methods}
    rows = [method_rows.monitor_row(played.published, scored)]
    for method in plan.methods:
        rows += [] if needs[method] else _rows(method, plan, collector, scored)
    skipped = {method: need for method, need in needs.items() if need}
    return Studied(recording.person, played, [truth for _, truth in scored], rows, skipped)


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
        from cabinlab.network.model_file import load_model

        assert plan.model is not None
        model, regions = load_model(plan.model), collector.regions
        if model.recipe.joins_regions:
            regions, scored = with_face(regions, scored)
        for region in regions:
            yield method_rows.network_row(model.rate_bpm, region, scored)
    elif method in ("ica", "evm"):
        for region in collector.regions:
            yield from method_rows.baseline_rows(method, region, scored)
    else:
        for count in plan.superpixel_counts if collector.has_pixels else [None]:
            yield from method_rows.protocol_rows(method, count, scored, plan.rules)
