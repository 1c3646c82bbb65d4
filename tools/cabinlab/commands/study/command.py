"""Runs a study and writes what was asked for."""

import logging
from argparse import Namespace
from collections import defaultdict
from functools import partial
from pathlib import Path

from cabinlab.commands.arguments import STUDY_METHODS
from cabinlab.commands.batch import check_none_failed, inputs_of, recordings_of, run_on_recordings
from cabinlab.commands.study.job import Plan, study
from cabinlab.commands.study.report import write_report
from cabinlab.commands.study.summary import Summary
from cabinlab.datasets.recording import Recording
from cabinlab.methods.rules import Rules
from cabinlab.methods.scored_segments import left_out
from cabinlab.references.formats import listed
from cabinlab.reports.outputs import Outputs
from cabinpulse.config import load_config
from cabinpulse.errors import InputError

log = logging.getLogger(__name__)


def study_command(options: Namespace) -> None:
    config = load_config(options.config, options.set)
    recordings = recordings_of(options, config)
    outputs = Outputs(options, [*inputs_of(options, recordings), options.model], config=config)
    notes = _leak_notes(options.model, recordings) if options.model else []
    methods, counts = _methods(options), tuple(sorted(set(options.regions)))
    rules = Rules(options.notch, options.as_published, options.min_snr)
    plan = Plan(config, options.offset, methods, counts, rules, options.model)
    outcomes = run_on_recordings(partial(study, plan), recordings, options)
    played = {name: outcome.value for name, outcome in outcomes.items() if outcome.value}
    notes += left_out([name for name, result in played.items() if not result.truths], len(played))
    summary = Summary(outcomes, rules)
    skipped = _skipped(summary, asked=bool(options.methods))
    if all(len(result.skipped) == len(methods) for result in summary.results.values()):
        raise InputError(f"{' '.join(skipped)} Give that, or other --methods.")
    notes += skipped
    notes += [f"{n}: {r.played.warning}" for n, r in summary.results.items() if r.played.warning]
    for note in notes:
        log.warning("%s", note)
    title = options.recording.absolute().name
    outputs.write(summary, partial(write_report, title=title, summary=summary, notes=notes))
    check_none_failed(outcomes)


def _methods(options: Namespace) -> tuple[str, ...]:
    if "network" in (options.methods or ()) and not options.model:
        raise InputError("The method network needs --model FILE. Make one with `cabinlab train`.")
    methods = [m for m in dict.fromkeys(options.methods or STUDY_METHODS) if m != "network"]
    return (*methods, "network") if options.model else tuple(methods)


def _leak_notes(model: Path, recordings: list[Recording]) -> list[str]:
    from cabinlab.network.model_file import load_model  # only the network needs PyTorch

    seen = sorted({r.person for r in recordings} & set(load_model(model).people))
    note = f"The network learned from people named {listed(seen)}. Its figures may be too good."
    return [note] if seen else []


def _skipped(summary: Summary, asked: bool) -> list[str]:
    methods = defaultdict(set)
    for result in summary.results.values():
        for method, need in result.skipped.items():
            if asked or method != "given":
                methods[need].add(method)
    return [
        f"Left out, for want of {need}: {', '.join(sorted(names))}."
        for need, names in methods.items()
    ]
