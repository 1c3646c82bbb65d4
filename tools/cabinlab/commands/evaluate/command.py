"""Runs an evaluation and writes what was asked for."""

import logging
from argparse import Namespace
from functools import partial
from pathlib import Path

from cabinlab.commands.batch import check_none_failed, inputs_of, recordings_of, run_on_recordings
from cabinlab.commands.evaluate.job import evaluate
from cabinlab.commands.evaluate.summary import Summary
from cabinlab.reports.outputs import Outputs
from cabinpulse.config_loader import load_config

log = logging.getLogger(__name__)


def evaluate_command(options: Namespace) -> None:
    config, recordings = load_config(options.config, options.set), recordings_of(options)
    outputs = Outputs(options, inputs_of(options, recordings))
    outcomes = run_on_recordings(partial(evaluate, config, options.offset), recordings, options)
    summary = Summary(outcomes)
    for name, result in summary.results.items():
        if result.warning:
            log.warning("%s: %s", name, result.warning)

    def write_page(path: Path) -> None:
        from cabinlab.commands.evaluate.report import write_report  # Matplotlib is slow to import

        write_report(path, options.recording.absolute().name, summary)

    outputs.write(summary, write_page)
    check_none_failed(outcomes)
