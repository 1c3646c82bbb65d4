"""What the commands that work through recordings share."""

import logging
from argparse import Namespace
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Protocol, TypeVar

from cabinlab.core.jobs import Outcome, Progress, Workers, run_jobs
from cabinlab.datasets import find_recordings
from cabinlab.datasets.labelled_clips import LabelledClip
from cabinlab.datasets.recording import Recording
from cabinlab.references.records import Hints
from cabinpulse.config import Config
from cabinpulse.errors import InputError, RunError
from cabinpulse.sources import open_source

log = logging.getLogger(__name__)

_In = TypeVar("_In", Recording, LabelledClip)
_Out = TypeVar("_Out")


class _Named(Protocol):
    @property
    def name(self) -> str: ...


_Job = TypeVar("_Job", bound=_Named)


def recordings_of(options: Namespace, config: Config) -> list[Recording]:
    hints = Hints(
        options.reference_kind,
        options.reference_rate,
        options.reference_channel,
        options.reference_empty_rows,
    )
    found = find_recordings(options.recording, options.reference, hints, options.fps)
    return opened_as_asked(found, options, config)


def opened_as_asked(recordings: list[_In], options: Namespace, config: Config) -> list[_In]:
    """A list of times or a chosen track takes the place of a layout's own way to open a file."""
    camera = config.camera
    timestamps = options.timestamps and options.timestamps.expanduser().absolute()
    if timestamps and len(recordings) > 1:
        raise InputError("--timestamps is for one recording. Name that one, and not its folder.")
    if not (timestamps or camera.video_track):
        return recordings
    return [
        replace(r, open=partial(open_source, str(r.files[0]), camera, options.fps, timestamps))
        for r in recordings
    ]


def inputs_of(
    options: Namespace, recordings: Iterable[Recording | LabelledClip]
) -> list[Path | None]:
    files = (file for recording in recordings for file in recording.files)
    return [options.config, options.timestamps, *files]


def run_on_recordings(
    job: Callable[[_Job, Progress], _Out], recordings: list[_Job], options: Namespace
) -> dict[str, Outcome[_Out]]:
    """Reports each failure, and refuses to go on if there is nothing else."""
    outcomes = run_jobs(job, recordings, Workers(options.jobs, options.scheduler), "recordings")
    named = {r.name: outcome for r, outcome in zip(recordings, outcomes, strict=True)}
    errors = {outcome.error for outcome in outcomes}
    if len(errors) == 1 and None not in errors:
        raise InputError(errors.pop())
    for name, outcome in named.items():
        for text in outcome.warnings:
            log.warning("%s: %s", name, text)
        if outcome.error:
            log.error("%s: %s", name, outcome.error)
    if None not in errors:
        raise InputError("No recording could be used. Mend the faults above.")
    return named


def failures(outcomes: Mapping[str, Outcome[_Out]]) -> list[dict[str, str]]:
    return [{"recording": name, "error": o.error} for name, o in outcomes.items() if o.error]


def check_none_failed(outcomes: Mapping[str, Outcome[_Out]]) -> None:
    if failed := failures(outcomes):
        raise RunError(
            f"{len(failed)} of {len(outcomes)} recordings could not be scored. "
            "The figures are of the others."
        )
