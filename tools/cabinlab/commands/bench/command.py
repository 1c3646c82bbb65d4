"""Runs the trials, in rounds, so that a busy spell of the machine falls on all alike."""

import logging
import platform
import sys
from argparse import Namespace
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from cabinlab.commands.bench.feeds import ALTERATIONS
from cabinlab.commands.bench.peers import REQUIREMENTS, Peers
from cabinlab.commands.bench.processes import output_of, run_trial, start_times_s
from cabinlab.commands.bench.summary import Summary
from cabinlab.reports.outputs import Outputs
from cabinpulse.config import CameraConfig
from cabinpulse.errors import InputError
from cabinpulse.face.networks.model_folder import load_models, models_folder
from cabinpulse.sources import open_source

log = logging.getLogger(__name__)

_REPEATS = 10
_SIMULATED = "--scenario=highway", "--duration=60", "--crf=12"


def bench_command(options: Namespace) -> None:
    outputs = Outputs(options, [options.video])
    load_models(models_folder())
    with TemporaryDirectory(prefix="cabinlab-bench-") as name:
        scratch = Path(name)
        video = _checked(options.video) if options.video else _simulated(scratch)
        figures = {"video": video.name, "machine": platform.machine()}
        outputs.write(Summary(figures | _measure(video, options, scratch)))


def _checked(video: Path) -> Path:
    with closing(open_source(str(video.absolute()), CameraConfig())) as source:
        if source.is_live or not source.has_pictures:
            raise InputError(f"{video} is not a video file. Give a clip of a face, or none.")
    return video.absolute()


def _simulated(folder: Path) -> Path:
    if not find_spec("skimage"):
        raise InputError('Give a clip of a face. To simulate one instead: pip install ".[lab]"')
    log.info("Simulating a clip")
    video = folder / "simulated-highway.mp4"
    output_of("The simulator", sys.executable, "-m", "cabinlab", "simulate", video, *_SIMULATED)
    return video


def _measure(video: Path, options: Namespace, scratch: Path) -> dict[str, Any]:
    trace = scratch / "trace.csv"
    log.info("Recording its trace")
    clip = run_trial(video, record=str(trace))
    if clip["face_share"] < 0.5:
        raise InputError(f"{video} seldom shows a face, so it is no fair load. Use another clip.")
    frames, length_s = clip["frames"], clip["length_s"]
    fps = frames / length_s
    peers = options.peers and Peers(options.peers, video, frames, fps, scratch)
    rounds = []
    for number in range(options.rounds):
        log.info("Round %d of %d", number + 1, options.rounds)
        trials = {"clip": run_trial(video), "staged": run_trial(video, by_stage=True)}
        trials |= {name: run_trial(video, alteration=name) for name in ALTERATIONS}
        rounds.append(trials | {name: peers.run(name) for name in REQUIREMENTS if peers})
    figures: dict[str, Any] = {name: _quickest([r[name] for r in rounds]) for name in rounds[0]}
    stages_ms = figures.pop("staged")["stages_ms"]
    figures["start"] = dict(zip(("message_s", "imports_s"), start_times_s(video), strict=True))
    if options.hours:
        log.info("Playing the clip %d times, and %g hours of its trace", _REPEATS, options.hours)
        figures["long_clip"] = _drift(run_trial(video, least_s=(_REPEATS - 0.5) * length_s))
        figures["long_trace"] = _drift(run_trial(trace, least_s=3600 * options.hours))
    return {"frames": frames, "fps": fps, "stages_ms": stages_ms, **figures}


def _quickest(trials: list[dict[str, Any]]) -> dict[str, Any]:
    """Other work on the machine can only add time, so this round says most of the program."""
    quickest = min(trials, key=lambda trial: trial["cpu_ms"])
    return {key: value for key, value in quickest.items() if key != "passes"}


def _drift(trial: dict[str, Any]) -> dict[str, float | None]:
    """The quickest pass of the second fifth, and of the last. In the first, the windows fill."""
    passes = trial["passes"]
    fifth = max(len(passes) // 5, 1)
    drift = {"length_s": trial["length_s"]}
    for name, part in ("early", passes[: 2 * fifth][-fifth:]), ("late", passes[-fifth:]):
        drift[f"{name}_cpu_ms"] = min(cpu_ms for cpu_ms, _ in part)
        drift[f"{name}_memory_mb"] = part[-1][1]
    return drift
