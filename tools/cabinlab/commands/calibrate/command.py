"""Plays the recordings, fits a calibration and writes it."""

import json
import re
from argparse import Namespace
from functools import partial
from pathlib import PurePosixPath

from cabinlab.commands.batch import (
    check_none_failed,
    failures,
    inputs_of,
    recordings_of,
    run_on_recordings,
)
from cabinlab.commands.calibrate.cases import cases_of
from cabinlab.commands.calibrate.fitting import Sample
from cabinlab.commands.calibrate.summary import Summary
from cabinlab.datasets.recording import Recording
from cabinlab.reports.outputs import Outputs
from cabinlab.reports.tables import write_text
from cabinpulse.config import load_config
from cabinpulse.errors import InputError
from cabinpulse.pulse.fitted.calibration import load_calibration

_MIN_PEOPLE = 3


def calibrate_command(options: Namespace) -> None:
    config = load_config(options.config, options.set)
    recordings = recordings_of(options, config)
    in_use = load_calibration(config.pulse.calibration_file)
    outputs = Outputs(options, inputs_of(options, recordings), options.output, config=config)
    people = {recording.name: _person(recording, options.person) for recording in recordings}
    _check_enough(set(people.values()), "are of")
    outcomes = run_on_recordings(partial(cases_of, config, options.offset), recordings, options)
    samples = []
    for name, outcome in outcomes.items():
        if cases := outcome.value:
            if options.rate_only and options.rate_only.search(name):
                cases = {"rate": cases["rate"]}
            samples.append(Sample(str(PurePosixPath(name).parent), people[name], cases))
    _check_enough({s.person for s in samples if len(s.cases["rate"].errors)}, "show a pulse in")
    summary = Summary(samples, in_use, config.pulse, failures(outcomes))
    write_text(options.output, json.dumps(summary.calibration.document(), indent=1) + "\n")
    outputs.write(summary)
    check_none_failed(outcomes)


def _person(recording: Recording, pattern: re.Pattern[str] | None) -> str:
    if pattern is None:
        return recording.person
    path = PurePosixPath(recording.name)
    found = pattern.search(path.name)
    return str(path.parent / (found[0] if found else path.name))


def _check_enough(people: set[str], verb: str) -> None:
    if len(people) < _MIN_PEOPLE:
        raise InputError(
            f"The recordings {verb} {len(people)} of the {_MIN_PEOPLE} or more people that a "
            "calibration needs, so that some can be left out. Add recordings, or check --person."
        )
