"""Runs the checks in turn, and prints each finding."""

import logging
from collections.abc import Iterator
from contextlib import closing
from itertools import chain
from pathlib import Path

from cabinpulse.app.doctor import checks
from cabinpulse.app.doctor.broker_check import check_broker
from cabinpulse.app.doctor.cabin_checks import check_cabin
from cabinpulse.app.doctor.finding import Finding, Verdict
from cabinpulse.app.doctor.snapshot import check_name, save_snapshot
from cabinpulse.app.doctor.trial_run import MAX_TRIAL_S, TrialRun, run_trial
from cabinpulse.config import Config
from cabinpulse.core.files import check_outputs
from cabinpulse.errors import InputError, RunError
from cabinpulse.face.networks.model_folder import load_models, models_folder
from cabinpulse.sources import open_source
from cabinpulse.sources.base import Source
from cabinpulse.sources.cameras.base import CameraLibraryError

log = logging.getLogger(__name__)


def doctor(
    name: str | None,
    fps: float | None,
    timestamps: Path | None,
    config: Config,
    snapshot: Path | None,
    inputs: list[Path],
    plays: bool,
) -> None:
    """Raises RunError if a check fails. It publishes no reading."""
    source, absence = None, "Give one, as in `cabinpulse doctor usb`, or set the key `source`."
    try:
        source = open_source(name, config.camera, fps, timestamps) if name else None
    except CameraLibraryError as error:
        absence = str(error)
    # The camera's finding says the same as its warnings.
    for package in "cameras", "streams":
        logging.getLogger(f"cabinpulse.sources.{package}").setLevel(logging.ERROR)
    if snapshot:
        check_name(snapshot)
        check_outputs([snapshot], [*inputs, *(source.files if source else ())])
        if source and not source.has_pictures:
            raise InputError("A trace has no pictures. Leave out --snapshot.")
    failed = []
    is_only_sound = plays and not (name or snapshot or config.mqtt.broker)
    others = () if is_only_sound else _findings(source, absence, config, snapshot)
    for finding in chain(others, check_cabin(config, plays)):
        print(finding, flush=True)
        if finding.verdict is Verdict.FAIL:
            failed.append(finding.subject)
    if failed:
        raise RunError(f"Not ready: {', '.join(failed)}. Change what is shown, and run this again.")
    print("Ready.")


def _findings(
    source: Source | None, absence: str, config: Config, snapshot: Path | None
) -> Iterator[Finding]:
    models = _check_models(needed=source is None or source.has_pictures)
    yield models
    if source is None:
        yield Finding("camera", Verdict.FAIL, "there is no source to read", absence)
    else:
        if source.is_live:
            log.info(
                "With the vehicle parked, sit still and face the road, for up to %d s.", MAX_TRIAL_S
            )
        with closing(source):
            trial = run_trial(source, config, has_models=models.verdict is not Verdict.FAIL)
        findings = list(checks.check_trial(trial, config))
        yield from findings
        if snapshot:
            yield _save(snapshot, trial, config, findings)
    yield check_broker(config)


def _check_models(needed: bool) -> Finding:
    if not needed:
        return Finding("models", Verdict.SKIP, "a trace needs none")
    try:
        precision = load_models(models_folder()).detector_precision
    except InputError as error:
        fault, _, advice = str(error).rpartition(". Run ")
        return Finding("models", Verdict.FAIL, fault, f"Run {advice}")
    return Finding("models", Verdict.OK, f"whole in {models_folder()}, {precision} detector")


def _save(path: Path, trial: TrialRun, config: Config, findings: list[Finding]) -> Finding:
    if trial.picture is None:
        return Finding("snapshot", Verdict.SKIP, "there is no picture to save")
    save_snapshot(path, trial.picture, config, findings)
    return Finding("snapshot", Verdict.OK, f"saved as {path}")
