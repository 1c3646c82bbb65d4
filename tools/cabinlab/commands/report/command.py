"""Reads one drive or any number of shift logs, and writes the page."""

import logging
from argparse import Namespace
from contextlib import closing
from functools import partial
from pathlib import Path

from cabinlab.commands.report.page import write_page
from cabinlab.commands.report.shifts.fleet import Fleet
from cabinlab.commands.report.shifts.logs import logs_in, read_fleet
from cabinlab.commands.report.shifts.pages import write_pages
from cabinlab.commands.report.summary import DriveReport, Summary
from cabinlab.core.jobs import progress_bar
from cabinlab.drives.contents import Contents
from cabinlab.drives.jsonl_file import is_jsonl, read_jsonl
from cabinlab.drives.recording import play, warnings_about
from cabinlab.reports.outputs import Outputs
from cabinpulse.app.stop_signal import StopSignal
from cabinpulse.config import load_config
from cabinpulse.errors import InputError
from cabinpulse.sources import is_camera_or_stream, open_source

log = logging.getLogger(__name__)

_PLAYING_FLAGS = "config", "set", "fps", "timestamps"
_BAR = "{percentage:3.0f}% |{bar}| {elapsed} gone, {remaining} left"


def report_command(options: Namespace) -> None:
    paths = [_checked_path(name) for name in options.inputs]
    logs = [logs_in(path) for path in paths]
    if all(logs):
        _report_shifts([path for found in logs for path in found], options)
    elif len(paths) == 1:
        _report_drive(paths[0], options)
    else:
        raise InputError(
            f"{paths[logs.index([])]} is no shift log, and only those are reported together. "
            "Leave it out, or report it by itself."
        )


def _report_shifts(paths: list[Path], options: Namespace) -> None:
    _refuse_flags(options, "a shift log", "run", *_PLAYING_FLAGS)
    outputs = Outputs(options, paths)
    shifts, notes = read_fleet(paths, options.device)
    for note in notes:
        log.warning("%s", note)
    fleet = Fleet(shifts, notes, options.html)
    outputs.write(fleet, partial(write_pages, fleet))


def _report_drive(path: Path, options: Namespace) -> None:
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
            f"{name!r} does not exist. Give a clip, images, a trace, a JSONL file or a shift log."
        )
    return path


def _refuse_flags(options: Namespace, kind: str, *flags: str) -> None:
    for flag in flags:
        if getattr(options, flag) not in (None, []):
            raise InputError(
                f"--{flag} cannot change the finished values of {kind}. "
                "Leave it out, or give the drive's clip or trace."
            )


def _read_messages(path: Path, options: Namespace) -> tuple[Contents, Outputs, list[str]]:
    _refuse_flags(options, "a JSONL file", *_PLAYING_FLAGS)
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
        outputs = Outputs(options, [*source.files, options.config], config=config)
        with progress_bar(_BAR) as progress, StopSignal() as stop:
            return play(path, source, config, progress, stop), outputs, warnings
