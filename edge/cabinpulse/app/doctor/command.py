"""Runs the checks in turn, and prints each finding."""

import json
import logging
import sys
from collections.abc import Iterator
from contextlib import closing
from dataclasses import asdict, dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from cabinpulse.app.config_edit import set_keys
from cabinpulse.app.doctor import checks
from cabinpulse.app.doctor.aim import Viewfinder
from cabinpulse.app.doctor.broker_check import check_broker
from cabinpulse.app.doctor.cabin_checks import check_cabin
from cabinpulse.app.doctor.finding import PULSE, WATCHING, Finding, Verdict, is_ready, obstacles
from cabinpulse.app.doctor.framing import seat_around
from cabinpulse.app.doctor.log_check import check_log
from cabinpulse.app.doctor.snapshot import check_name, save_snapshot
from cabinpulse.app.doctor.trial_run import MAX_TRIAL_S, TrialRun, run_trial
from cabinpulse.app.doctor.view_checks import check_face
from cabinpulse.app.entry_point import print_whole
from cabinpulse.config import Config
from cabinpulse.core.files import check_outputs
from cabinpulse.errors import InputError, RunError
from cabinpulse.face.networks.model_folder import load_models, models_folder
from cabinpulse.settings import with_texts
from cabinpulse.sources import open_source
from cabinpulse.sources.base import Source
from cabinpulse.sources.cameras.base import CameraLibraryError
from cabinpulse.version import VERSION

log = logging.getLogger(__name__)

_JSON_FORMAT_VERSION = 1
_JOBS = {WATCHING: "Watching the driver", PULSE: "Pulse"}


@dataclass(frozen=True)
class DoctorOptions:
    source: str | None
    fps: float | None
    timestamps: Path | None
    config: Path | None
    snapshot: Path | None
    sound: bool
    aim: bool
    save: bool
    json: bool


def doctor(config: Config, options: DoctorOptions) -> None:
    """Raises RunError if the driver could not be watched and warned. It publishes no reading."""
    name, source = options.source or config.source, None
    absence = "Give one, as in `cabinpulse doctor usb`, or set the key `source`."
    try:
        if name:
            source = open_source(name, config.camera, options.fps, options.timestamps)
    except CameraLibraryError as error:
        absence = str(error)
    # The findings say the same as these parts' warnings.
    for package in "sources.cameras", "sources.streams", "face.finding":
        logging.getLogger(f"cabinpulse.{package}").setLevel(logging.ERROR)
    _check_options(options, source)
    needs_camera = name or options.snapshot or options.aim or options.save or config.mqtt.broker
    others = (
        _findings(source, absence, config, options) if needs_camera or not options.sound else ()
    )
    findings = []
    for finding in chain(others, check_cabin(config, options.sound)):
        findings.append(finding)
        if not options.json:
            print_whole(str(finding))
    print_whole(
        *([json.dumps(_document(findings), indent=1)] if options.json else _verdicts(findings))
    )
    failed = [f.subject for f in findings if f.verdict is Verdict.FAIL and f.jobs != (PULSE,)]
    if failed:
        raise RunError(f"Not ready: {', '.join(failed)}. Change what is shown, and run this again.")


def _check_options(options: DoctorOptions, source: Source | None) -> None:
    for flag in "snapshot", "aim", "save":
        if getattr(options, flag) and source and not source.has_pictures:
            raise InputError(f"A trace has no pictures. Leave out --{flag}.")
    if options.snapshot:
        check_name(options.snapshot)
        check_outputs(
            [options.snapshot], filter(None, [options.config, *(source.files if source else ())])
        )
    if options.save:
        if options.config is None:
            raise InputError("--save writes into the config. Name it with --config.")
        check_outputs([options.config], [])


def _verdicts(findings: list[Finding]) -> Iterator[str]:
    for job, title in _JOBS.items():
        failed = ", ".join(obstacles(findings, job))
        words = {True: "ready", False: f"not ready ({failed})", None: "not checked"}
        yield f"{title}: {words[is_ready(findings, job)]}."


def _document(findings: list[Finding]) -> dict[str, Any]:
    return {
        "format": "cabinpulse doctor",
        "format_version": _JSON_FORMAT_VERSION,
        "version": VERSION,
        "ready": {job: is_ready(findings, job) for job in _JOBS},
        "findings": [
            {
                "subject": f.subject,
                "verdict": f.verdict.value.lower(),
                "seen": f.seen,
                "advice": f.advice or None,
            }
            for f in findings
        ],
    }


def _findings(
    source: Source | None, absence: str, config: Config, options: DoctorOptions
) -> Iterator[Finding]:
    models = _check_models(needed=source is None or source.has_pictures)
    yield models
    if source is None:
        yield Finding("camera", Verdict.FAIL, "there is no source to read", absence)
    else:
        trial = _try(source, config, options, has_models=models.verdict is not Verdict.FAIL)
        saved = []
        if options.save and options.config:  # first, so that the checks are of what now holds
            config, finding = _save_mount(options.config, trial, config)
            saved.append(finding)
        findings = list(checks.check_trial(trial, config))
        yield from findings
        if options.snapshot:
            yield _save_snapshot(options.snapshot, trial, config, findings)
        yield from saved
    yield check_broker(config)
    if config.log.folder:
        yield check_log(config.log)


def _try(source: Source, config: Config, options: DoctorOptions, has_models: bool) -> TrialRun:
    if source.is_live:
        when = "while you aim, and then " * options.aim
        log.info("With the vehicle parked, face the road %sfor up to %d s.", when, MAX_TRIAL_S)
    viewfinder = None
    if options.aim and has_models:
        has_keyboard = sys.stdin is not None and sys.stdin.isatty()
        viewfinder = Viewfinder(config, sys.stderr if options.json else sys.stdout, has_keyboard)
    with closing(source):
        finds_seat = options.save or options.aim
        return run_trial(source, config, has_models, aiming=viewfinder, finds_seat=finds_seat)


def _save_mount(path: Path, trial: TrialRun, config: Config) -> tuple[Config, Finding]:
    failed = obstacles([checks.check_source(trial), check_face(trial, config)], WATCHING)
    if failed or not (trial.picture and (driver := trial.driver)):
        advice = "Only a driver who is plainly seen can be saved."
        return config, Finding("config", Verdict.FAIL, f"{path} is unchanged", advice, jobs=())
    seat = seat_around(driver, trial.others, trial.picture.size_px)
    texts = {f"seat.{name}": f"{percent:g}" for name, percent in asdict(seat).items()}
    texts["camera.rotate_deg"] = str(trial.picture.rotate_deg)
    set_keys(path, texts)
    settings = ", ".join(f"{key} {text}" for key, text in texts.items())
    return with_texts(config, texts), Finding("config", Verdict.OK, f"saved in {path}", settings)


def _check_models(needed: bool) -> Finding:
    if not needed:
        return Finding("models", Verdict.SKIP, "a trace needs none")
    try:
        precision = load_models(models_folder()).detector_precision
    except InputError as error:
        fault, _, advice = str(error).rpartition(". Run ")
        return Finding("models", Verdict.FAIL, fault, f"Run {advice}")
    return Finding("models", Verdict.OK, f"whole in {models_folder()}, {precision} detector")


def _save_snapshot(path: Path, trial: TrialRun, config: Config, findings: list[Finding]) -> Finding:
    if trial.picture is None:
        return Finding("snapshot", Verdict.SKIP, "there is no picture to save")
    save_snapshot(path, trial.picture, config, findings)
    return Finding("snapshot", Verdict.OK, f"saved as {path}")
