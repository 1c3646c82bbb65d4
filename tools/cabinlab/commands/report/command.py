"""Reads one input, and writes its page."""

import logging
from argparse import Namespace
from contextlib import closing
from functools import partial
from pathlib import Path

from cabinlab.commands.report.contents import Contents
from cabinlab.commands.report.jsonl_file import is_jsonl, read_jsonl
from cabinlab.commands.report.page import write_page
from cabinlab.commands.report.recording import play, warnings_about
from cabinlab.commands.report.summary import DriveReport, Summary
from cabinlab.core.jobs import progress_bar
from cabinlab.reports.outputs import Outputs
from cabinpulse.config import load_config
from cabinpulse.errors import InputError
from cabinpulse.sources import is_camera_or_stream, open_source

log = logging.getLogger(__name__)

_BAR = "{percentage:3.0f}% |{bar}| {elapsed} gone, {remaining} left"


def report_command(options: Namespace) -> None:
    path = _checked_path(options.input)
    read = _read_messages if is_jsonl(path) else _play_recording
    contents, outputs, warnings = read(path, options)
    reports = list(map(DriveReport.of, contents.drives(options.device, options.run)))
    for note in contents.notes:
        log.warning("%s", note)
    name = path.absolute().name
    summary = Summary(name, contents.kind, [*contents.notes, *warnings], reports, options.html)
    outputs.write(summary, partial(write_page, summary))


def _checked_path(name: str) -> Path:
    # The name is not echoed, since a URL may hold a password.
    if is_camera_or_stream(name):
        raise InputError(
            "A report is of a finished drive, and not of a camera or a stream. "
            "Save one with `cabinpulse run SOURCE --jsonl FILE`, and give that file."
        )
    path = Path(name).expanduser()
    if not name or not path.exists():
        raise InputError(
            f"{name!r} does not exist. Give a clip, a folder of images, a trace or a JSONL file."
        )
    return path


def _read_messages(path: Path, options: Namespace) -> tuple[Contents, Outputs, list[str]]:
    for flag in "config", "set", "fps", "timestamps":
        if getattr(options, flag) not in (None, []):
            raise InputError(
                f"--{flag} cannot change the finished values of a JSONL file. "
                "Leave it out, or give the drive's clip or trace."
            )
    outputs = Outputs(options, [path])
    with progress_bar(_BAR) as progress:
        return read_jsonl(path, progress), outputs, []


def _play_recording(path: Path, options: Namespace) -> tuple[Contents, Outputs, list[str]]:
    config, whole_path = load_config(options.config, options.set), path.absolute()
    with (
        warnings_about(whole_path) as warnings,
        closing(
            open_source(str(whole_path), config.camera, options.fps, options.timestamps)
        ) as source,
    ):
        outputs = Outputs(options, [*source.files, options.config, *config.pulse.files])
        with progress_bar(_BAR) as progress:
            return play(path, source, config, progress), outputs, warnings
