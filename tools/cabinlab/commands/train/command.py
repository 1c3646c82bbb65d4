"""Gathers examples, trains several times, and saves the best run."""

import logging
from argparse import Namespace
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import product

from cabinlab.commands.batch import check_none_failed, inputs_of, recordings_of, run_on_recordings
from cabinlab.commands.train.summary import Summary
from cabinlab.core.jobs import Workers, run_jobs
from cabinlab.methods.scored_segments import left_out
from cabinlab.methods.training_data import (
    RecordingExamples,
    examples_of,
    gathered,
    joined,
    split_people,
)
from cabinlab.network.model_file import Model, save_model
from cabinlab.network.recipes import RECIPES
from cabinlab.network.training import Fit, Run, fit
from cabinlab.reports.outputs import Outputs
from cabinpulse.config import load_config
from cabinpulse.errors import InputError, RunError

log = logging.getLogger(__name__)

_POOR_SHARE_OF_GUESS = 0.5
_ALL_REGIONS = "all regions"


def train_command(options: Namespace) -> None:
    config = load_config(options.config, options.set)
    recordings = recordings_of(options, config)
    outputs = Outputs(options, inputs_of(options, recordings), options.model, config=config)
    split_people(dict.fromkeys((r.person for r in recordings), 0), 0)  # refuses too few at once
    recipe = RECIPES[options.recipe]
    recipe = replace(recipe, max_epochs=options.max_epochs or recipe.max_epochs)
    job = partial(examples_of, config, options.offset, recipe.prepare, recipe.joins_regions)
    outcomes = run_on_recordings(job, recordings, options)
    played = {name: outcome.value for name, outcome in outcomes.items() if outcome.value}
    recorded = [one for one in played.values() if one.regions]
    notes = left_out([name for name, one in played.items() if not one.regions], len(played))
    notes += {f"In some recordings: {one.warning}" for one in recorded if one.warning}
    for note in notes:
        log.warning("%s", note)
    regions = _regions(recorded, options.regions)

    rates = {s.person: gathered(recorded, [s.person], regions[0]).rates_bpm for s in recorded}
    lowest_bpm, highest_bpm = recipe.range_bpm
    if any(x.min() < lowest_bpm or x.max() > highest_bpm for x in rates.values()):
        log.warning("Some rates lie outside the network's %d to %d bpm.", lowest_bpm, highest_bpm)
    people = split_people({person: float(x.mean()) for person, x in rates.items()}, options.seed)
    sets = {(p, r): gathered(recorded, people[p], r) for p, r in product(people, regions)}
    taught = regions
    if recipe.joins_regions and len(regions) > 1:
        taught = [_ALL_REGIONS]
        sets |= {(p, _ALL_REGIONS): joined([sets[p, r] for r in regions]) for p in people}
    runs = [
        Run(recipe, r, sets["train", r], sets["validation", r], options.seed + n)
        for r, n in product(taught, range(options.runs or recipe.runs))
    ]
    fits = _fitted(runs, Workers(options.jobs, options.scheduler))

    best = min(fits[taught[0]], key=lambda fit: fit.validation_losses[fit.kept_epoch])
    seen = (*people["train"], *people["validation"])
    network = recipe.network().with_weights(best.weights)
    save_model(options.model, Model(recipe, network, taught[0], seen))
    guess_bpm = float(sets["train", regions[0]].rates_bpm.mean())
    summary = Summary(recipe, fits, {r: sets["test", r] for r in regions}, people, guess_bpm)
    outputs.write(summary, summary.write_report)
    log.info("Wrote %s: the best run on %s, by validation loss.", options.model, taught[0])
    if summary.share_of_guess(taught[0]) > _POOR_SHARE_OF_GUESS:
        other = "Try --recipe spectral, or add" if recipe.name == "thesis" else "Add"
        log.warning("The network is little better than a constant guess. %s people.", other)
    check_none_failed(outcomes)


def _regions(recorded: list[RecordingExamples], asked: list[str] | None) -> list[str]:
    shared = [r for r in recorded[0].regions if all(r in one.regions for one in recorded)]
    if not shared:
        raise InputError("The recordings have no region in common. Train on one kind at a time.")
    if missing := set(asked or ()) - set(shared):
        raise InputError(
            f"Not every recording has the region {min(missing)}. Choose among {', '.join(shared)}."
        )
    return list(dict.fromkeys(asked or shared))


def _fitted(runs: list[Run], workers: Workers) -> dict[str, list[Fit]]:
    fits = defaultdict(list)
    for run, outcome in zip(runs, run_jobs(fit, runs, workers, "runs"), strict=True):
        if outcome.value is None:
            raise RunError(f"A run failed: {outcome.error}")
        fits[run.region].append(outcome.value)
    return fits
