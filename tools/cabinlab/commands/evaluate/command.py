"""Runs an evaluation and writes what was asked for."""

import logging
from argparse import Namespace
from functools import partial
from pathlib import Path

from cabinlab.commands.batch import (
    check_none_failed,
    inputs_of,
    opened_as_asked,
    recordings_of,
    run_on_recordings,
)
from cabinlab.commands.evaluate.evaluation import Evaluation
from cabinlab.commands.evaluate.event_summary import EventSummary
from cabinlab.commands.evaluate.job import evaluate
from cabinlab.commands.evaluate.summary import Summary
from cabinlab.datasets.labelled_clips import LabelledClip, find_labelled_clips
from cabinlab.datasets.recording import Recording
from cabinlab.reports.outputs import Outputs
from cabinlab.reports.provenance import Provenance
from cabinlab.scoring.event_playback import score_clip
from cabinpulse.config import Config, load_config
from cabinpulse.errors import InputError

log = logging.getLogger(__name__)

_REFERENCE_OPTIONS = (
    "reference_kind",
    "reference_rate",
    "reference_channel",
    "reference_empty_rows",
    "offset",
)


def evaluate_command(options: Namespace) -> None:
    config = load_config(options.config, options.set)
    clips = opened_as_asked(_labelled_clips(options), options, config)
    recordings = recordings_of(options, config) if options.reference or not clips else []
    outputs = Outputs(options, inputs_of(options, [*recordings, *clips]), config=config)
    pulse = _score_pulse(config, recordings, options) if recordings else Summary({})
    events = _score_events(config, clips, options) if clips else None
    evaluation = Evaluation(pulse, events)

    def write_page(path: Path, provenance: Provenance) -> None:
        from cabinlab.commands.evaluate.report import write_report  # Matplotlib is slow to import

        write_report(path, provenance, options.recording.absolute().name, evaluation)

    outputs.write(evaluation, write_page)
    check_none_failed(pulse.outcomes)
    if events:
        check_none_failed(events.outcomes)


def _labelled_clips(options: Namespace) -> list[LabelledClip]:
    if not options.events:
        return []
    given = [name for name in _REFERENCE_OPTIONS if getattr(options, name) is not None]
    if given and not options.reference:
        flag = "--" + given[0].replace("_", "-")
        raise InputError(f"{flag} is for a pulse reference. Add --reference, or leave it out.")
    clips = find_labelled_clips(options.recording, options.events, options.fps)
    if options.reference and len(clips) > 1:
        raise InputError("--reference is for one recording. Name that one, and not its folder.")
    return clips


def _score_pulse(config: Config, recordings: list[Recording], options: Namespace) -> Summary:
    job = partial(evaluate, config, options.offset)
    summary = Summary(run_on_recordings(job, recordings, options))
    for name, result in summary.results.items():
        if result.warning:
            log.warning("%s: %s", name, result.warning)
    return summary


def _score_events(config: Config, clips: list[LabelledClip], options: Namespace) -> EventSummary:
    summary = EventSummary(clips, run_on_recordings(partial(score_clip, config), clips, options))
    for name, warnings in summary.label_warnings.items():
        for text in warnings:
            log.warning("%s: %s", name, text)
    return summary
