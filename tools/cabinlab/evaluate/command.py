"""Runs an evaluation and writes what was asked for."""

import json
import logging
from argparse import Namespace
from functools import partial
from pathlib import Path

from cabinlab.batch import recordings_of, run_on_recordings
from cabinlab.evaluate.job import evaluate
from cabinlab.evaluate.summary import Summary
from cabinlab.reports.tables import write_csv, write_text
from cabinpulse.config_loader import load_config
from cabinpulse.errors import RunError
from cabinpulse.files import check_outputs
from cabinpulse.loop import STANDARD_OUTPUT

log = logging.getLogger(__name__)


def evaluate_command(options: Namespace) -> None:
    config, recordings = load_config(options.config, options.set), recordings_of(options)
    json_path = None if options.json in (None, STANDARD_OUTPUT) else Path(options.json)
    inputs = [file for recording in recordings for file in recording.files]
    outputs = [path for path in (json_path, options.csv, options.html) if path]
    check_outputs(outputs, inputs + [options.config] * bool(options.config))

    summary = Summary(
        run_on_recordings(partial(evaluate, config, options.offset), recordings, options)
    )
    for name, result in summary.results.items():
        if result.warning:
            log.warning("%s: %s", name, result.warning)
    document = json.dumps(summary.document(), indent=1, allow_nan=False)
    if json_path:
        write_text(json_path, document + "\n")
    if options.csv:
        write_csv(options.csv, summary.csv_rows())
    if options.html:
        from cabinlab.evaluate.report import write_report

        write_report(options.html, options.recording.absolute().name, summary)
    print(document if options.json == STANDARD_OUTPUT else summary.text())
    if summary.failed:
        raise RunError(
            f"{len(summary.failed)} of {len(recordings)} recordings could not be scored. "
            "The figures are of the others."
        )
