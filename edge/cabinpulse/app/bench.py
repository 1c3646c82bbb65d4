"""`cabinpulse bench`: whether the monitor keeps up with the camera on this machine."""

import logging
import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np

from cabinpulse.app.board import board_temperature_c, memory_mb
from cabinpulse.app.doctor.checks import check_cpu, check_source, speed_advice
from cabinpulse.app.doctor.finding import Finding, Verdict
from cabinpulse.app.doctor.trial_run import TrialRun, run_trial
from cabinpulse.app.entry_point import print_whole
from cabinpulse.app.load_shedder import MAX_LOAD, MAX_LOST_SHARE, OVERLOADED_S
from cabinpulse.config import Config
from cabinpulse.errors import InputError, RunError
from cabinpulse.sources.base import Source

log = logging.getLogger(__name__)

MIN_FACE_SHARE = 0.5
MIN_LENGTH_S, MAX_LENGTH_S = 5, 3600


def bench(source: Source, config: Config, length_s: float) -> None:
    """Raises RunError if the monitor does not keep up. It sheds nothing and publishes nothing."""
    with closing(source):
        if not source.has_pictures:
            raise InputError("A trace has no pictures to measure. Give a camera or a video.")
        if not MIN_LENGTH_S <= length_s <= MAX_LENGTH_S:
            raise InputError(f"--duration must be from {MIN_LENGTH_S} to {MAX_LENGTH_S} seconds.")
        if source.is_live:
            log.info("For %g s, talk and check the mirrors as a driver does.", length_s)
        trial = run_trial(source, config, has_models=True, length_s=length_s)
    camera = check_source(trial)
    print_whole(str(camera))
    if camera.verdict is Verdict.FAIL or len(trial.observations) < 2:
        raise RunError("There is nothing to measure without pictures. See `cabinpulse doctor`.")
    if len(trial.faces) < MIN_FACE_SHARE * len(trial.observations):
        raise RunError(
            "A face was seldom in view, and an empty seat costs too little to be a fair load. "
            "Sit in front of the camera, or give a video of a driver."
        )
    fps = _camera_fps(trial, config)
    findings = list(_findings(trial, config, fps))
    print_whole("\n".join(map(str, findings)))
    if any(finding.verdict is Verdict.FAIL for finding in findings):
        raise RunError(f"It does not keep up with {fps:.0f} frames a second. {speed_advice(trial)}")
    print_whole(f"It keeps up with {fps:.0f} frames a second.")


def _camera_fps(trial: TrialRun, config: Config) -> float:
    """A stream's rate is set on its camera. A file stands in for the camera in the config."""
    if trial.stream:
        return trial.fps * (1 + trial.frames_lost / len(trial.observations))
    return config.camera.fps


def _findings(trial: TrialRun, config: Config, fps: float) -> Iterator[Finding]:
    cpu = check_cpu(trial, config, fps)
    yield replace(cpu, advice="")
    # By the rules that make a run shed work.
    frames = min(math.ceil(OVERLOADED_S * fps), len(trial.busy_s))
    load = fps * float(np.convolve(trial.busy_s, np.full(frames, 1 / frames), "valid").max())
    seen = f"{load:.0%} of the time in the busiest {OVERLOADED_S} s; the limit is {MAX_LOAD:.0%}"
    yield Finding("load", Verdict.OK if load <= MAX_LOAD else Verdict.FAIL, seen)
    if trial.camera or trial.stream:
        share = trial.frames_lost / (trial.frames_lost + len(trial.observations))
        seen = f"{trial.fps:.1f} a second measured; {share:.0%} came while the monitor was busy"
        yield Finding("frames", Verdict.OK if share <= MAX_LOST_SHARE else Verdict.FAIL, seen)
    if (megabytes := memory_mb()) is not None:
        yield Finding("memory", Verdict.OK, f"{megabytes:.0f} MB")
    if (temperature_c := board_temperature_c()) is not None:
        seen = f"{temperature_c:.0f} C; the limit is {config.load.max_temperature_c:.0f}"
        if temperature_c < config.load.max_temperature_c:
            yield Finding("temperature", Verdict.OK, seen)
        else:
            yield Finding("temperature", Verdict.WARN, seen, "Work will be shed. Cool the board.")
